"""What is written reads back the same."""

import os
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from hrnp import Chain, Design, InputError, Instance, Result, report
from hrnp.io.atomic import write_atomically
from hrnp.io.formats.design_json import read_design
from hrnp.io.formats.gml_writer import format_instance
from hrnp.model import geometry
from tests.io import samples
from tests.io.samples import contents

NAMES = st.text(st.sampled_from("0a7 \"'&;#[]=,\\é€𝄞\x85\n"), min_size=1, max_size=6).filter(lambda s: s == s.strip())


@st.composite
def instances(draw):
    ids = draw(st.lists(st.integers(-9, 10**12) | NAMES, min_size=4, max_size=7, unique_by=str))
    count, layers = len(ids), np.array([1, 2, 2, 3, 3, 4, 4][: len(ids)])
    metric = draw(st.sampled_from([geometry.EUCLIDEAN, geometry.GREAT_CIRCLE]))
    reach = 1e20 if metric == geometry.EUCLIDEAN else 90
    positions = np.array([[draw(st.floats(-reach, reach)) for _ in "xy"] for _ in ids])
    pairs = [(u, v) for v in range(count) for u in range(v) if layers[v] - layers[u] <= 1]
    ends = np.array(draw(st.lists(st.sampled_from(pairs), min_size=1, unique=True)))
    instance = Instance(
        ids=tuple(ids),
        labels=draw(st.none() | st.tuples(*[NAMES] * count)),
        layers=layers,
        ends=ends,
        costs=geometry.distances(metric, *positions[ends.T]),
        required=np.array([draw(st.booleans()) for _ in ends]),
        positions=positions,
        metric=metric,
        max_chain=draw(st.sampled_from([None, (3,), tuple(range(4, 3 + layers.max()))])),
    )
    if draw(st.booleans()):
        instance = replace(instance, costs=np.array([draw(st.floats(0, 1e20)) for _ in ends]))
        if draw(st.booleans()):
            instance = replace(instance, positions=None, metric=geometry.EUCLIDEAN)
    return instance


@given(instances())
def test_instances_survive_gml(read, instance):
    back = read("a.gml", format_instance(instance))
    assert (back.ids, back.metric, back.max_chain) == (instance.ids, instance.metric, instance.max_chain)
    assert [back.label(v) for v in range(back.site_count)] == [instance.label(v) for v in range(back.site_count)]
    for array in "layers", "ends", "required", "positions":
        assert np.array_equal(getattr(back, array), getattr(instance, array))
    np.testing.assert_allclose(back.costs, instance.costs, rtol=1e-14)


def test_networkx_reads_our_gml_and_its_exponents(read):
    instance = replace(read("a.gml", samples.GML), costs=np.full(8, 1e-5))
    graph = nx.parse_gml(format_instance(instance), label="id")
    assert tuple(graph) == instance.ids
    assert [cost for *_, cost in graph.edges(data="cost")] == [1e-5] * 8


@pytest.mark.parametrize("suffix", [".gml", ".graphml", ".geojson", ".csv", ".json"])
def test_written_designs_read_back(save, tmp_path, suffix):
    sites = save("sites.csv", samples.SITES_CSV.replace("NA", "=NA"))
    instance = hrnp.read(sites, links=save("links.csv", samples.LINKS_CSV.replace("NA", "=NA")))
    a, b, c, d, e, f = instance.ids
    design = Design((a, b, c), (Chain(2, (a, b), (d, e)), Chain(3, (d, e), (f,))))  # uses every link
    cost, path = float(instance.costs.sum()), tmp_path / f"design{suffix}"
    report.write(path, instance, Result(status="feasible", cost=cost, lower_bound=None, design=design, stopped="done"))
    if suffix == ".json":
        assert read_design(path) == (design, cost)
    else:
        assert contents(hrnp.read(sites, links=path) if suffix == ".csv" else hrnp.read(path)) == contents(instance)


def test_a_designs_ids_take_the_instances_types(save, read):
    path = save("design.json", samples.DESIGN)
    numbered = read("a.tsp", samples.TSPLIB, layers=[3])
    assert read_design(path, numbered) == (Design((1, 2, 3), (Chain(2, (1, 2), ("x", 5)),)), 7.5)
    named = replace(numbered, ids=("1", "2", "3", "x", "5"))
    assert read_design(path, named)[0] == Design(("1", "2", "3"), (Chain(2, ("1", "2"), ("x", "5")),))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("hubs", "hub", "line 10: chain number 1: it needs"), ('t": 1', 't": 2', "format 2"), ("7.5", "NaN", "finite")],
)
def test_malformed_designs(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read_design(save("design.json", samples.DESIGN.replace(old, new)))


@pytest.mark.parametrize(
    ("failure", "raised"), [(OSError(28, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, failure, raised):
    def fail(_):
        raise failure

    write_atomically(tmp_path / "a", "öld")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically(tmp_path / "a", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == ["öld".encode()]


@pytest.mark.skipif(os.name != "posix", reason="links and modes")
def test_writing_keeps_a_link_and_the_permissions(tmp_path):
    (tmp_path / "a").touch(0o600)
    (tmp_path / "link").symlink_to("a")
    write_atomically(tmp_path / "link", "new")
    assert ((tmp_path / "a").read_text(), (tmp_path / "a").stat().st_mode & 0o777) == ("new", 0o600)
