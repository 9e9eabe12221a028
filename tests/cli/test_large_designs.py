"""Sites along one street, where routes make a design far larger than its instance."""

import gzip
import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import pytest

import hrnp
import hrnp.report
from hrnp import Chain, Design, Route
from hrnp.io import limits
from hrnp.report import lanes
from hrnp.report.design_json import result_of
from hrnp.report.drawing import Canvas, places_along
from hrnp.report.rings import links_in, rings_of
from tests.streets import geojson

READING = "sites.csv --ducts street.geojson"


def one_street(count):
    """Writes the sites and the street, and returns a valid design whose links run far along it."""
    rows = (f"{site},{10 * site + 5},3,{1 if site < 3 else 2}" for site in range(count))
    Path("sites.csv").write_text("\n".join(["id,x,y,layer", *rows]))
    Path("street.geojson").write_text(geojson([[(10 * step, 0) for step in range(count + 1)]]))
    instance = hrnp.read("sites.csv", ducts="street.geojson")
    ducts = instance.ducts
    street = [node for node in ducts.positions[:, 0].argsort().tolist() if node not in ducts.site_at]
    ids = [ducts.ids[node] for node in street]
    place = {ducts.site_at[own]: street.index(joint) for own, joint in ducts.ends[ducts.is_lead_in].tolist()}

    def route(u, v):
        way = ids[place[u] : place[v] + 1] if u < v else ids[place[v] : place[u] + 1][::-1]
        return Route((u, v), (ducts.ids[ducts.site_nodes[u]], *way, ducts.ids[ducts.site_nodes[v]]))

    step = (count - 3) // 3 + 1
    design = Design((0, 1, 2), tuple(Chain(2, (0, 1), tuple(range(3 + at, count, step))) for at in range(step)))
    design = replace(design, routes=tuple(route(u, v) for u, v in design.links()))
    return instance, result_of(instance, design)


def test_check_and_start_read_a_design_beyond_the_limit_on_other_files(run, monkeypatch):
    hrnp.report.write("design.json", *one_street(60))
    monkeypatch.setattr(limits, "MOST_BYTES", Path("design.json").stat().st_size // 2)
    assert run(f"check {READING} design.json").stdout.startswith("valid")
    assert run(f"solve {READING} --start design.json --time-limit 1e-9").exit_code == 0

    Path("packed.json").write_bytes(gzip.compress(Path("design.json").read_bytes()))
    assert "limit after unpacking" in run(f"check {READING} packed.json").stderr


def test_routes_are_written_without_spaces():
    hrnp.report.write("design.json", *one_street(12))
    rows = [line.strip(" ,") for line in Path("design.json").read_text().splitlines() if '"via"' in line]
    assert rows
    assert all(row == json.dumps(json.loads(row), separators=(",", ":")) for row in rows)


@pytest.mark.parametrize("most", [1, 500])
def test_lines_with_too_many_bends_skip_nodes_and_keep_their_ends(monkeypatch, most):
    instance, result = one_street(60)
    rings = rings_of(instance, result.design)
    links = links_in(rings)
    monkeypatch.setattr(lanes, "_MOST_BENDS", most)
    monkeypatch.setattr(lanes, "_MOST_AT_A_PLACE", 1)
    lines = lanes.lanes_of(instance, Canvas.of(instance, rings), links)
    assert sum(map(len, lines)) <= most + 2 * len(links)
    for link, line in zip(links, lines, strict=True):
        course = places_along(instance, link)
        order = [course.index(bend.place) for bend in line]
        assert (order[0], order[-1]) == (0, len(course) - 1)
        assert all(first < second for first, second in pairwise(order))
