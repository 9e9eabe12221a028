"""Damaged or oversized input gives an InputError or a sound instance, never a traceback."""

import gzip
import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hrnp
from hrnp import InputError
from hrnp.io import limits
from hrnp.io.formats.design_json import read_design
from hrnp.io.summary import summarise
from tests.io import field, samples

pytestmark = pytest.mark.filterwarnings("error")

FILES = {
    **samples.GRAPHS,
    "a.csv": samples.SITES_CSV,
    "degrees.csv": samples.SITES_CSV.replace("x,y", "lon,lat").replace(",", ";").replace(".", ","),
    "links-alone.csv": samples.LINKS_CSV.replace("required", "cost").replace(",\n", ",2\n").replace("yes", "0"),
    "a.tsp": samples.TSPLIB,
    "matrix.tsp": samples.TSPLIB_MATRIX,
    "edges.tsp": samples.TSPLIB.replace(" EOF", "EDGE_DATA_SECTION\n1 2\n2 3\n3 4\n-1"),
    "a.kml": field.KML,
    "lines.geojson": field.geojson(field.points() + field.lines(), "EPSG:4619"),
    "pairs.csv": field.csv([("id", "GPS", "tier"), *((v, f"{y}, {x}", "core") for v, y, x, _ in field.SITES * 2)]),
    "square.csv": field.csv([("", *"abcde"), *((site, *"77777") for site in "abcde")]),
}
DEBRIS = [
    *"[]{}<>\"',;:&#\n\t\0-.0²",
    *("", "null", "true", "[]", "{}", "NaN", "inf", "-1", "1e999", "1e99", "9" * 400, "9" * 5000, "1,234", "&#0;"),
    *("node", "edge", "graph", "id", "layer", "cost", "source", "data", "key", "default", "EOF", '"\\ud800"'),
]
OPTIONS = st.sampled_from(
    [{}, {"layers": [2]}, {"layers": [1, 2], "unplaced": "neighbours", "new_links": 2}, {"unplaced": "drop"}]
)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(DEBRIS),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(DEBRIS), inner, max_size=2),
    max_leaves=4,
)


@st.composite
def damaged(draw, text):
    """The text with a few words replaced, lost or swapped, a value of another type, a stray byte, or no end."""
    rng = draw(st.randoms(use_true_random=True))
    if text.startswith("{") and rng.random() < 0.6:
        document = owner = json.loads(text)
        while True:
            key = rng.choice(list(owner) if isinstance(owner, dict) else range(len(owner)))
            if not (owner[key] and isinstance(owner[key], dict | list)) or rng.random() < 0.25:
                owner[key] = draw(JSON_VALUES)
                return json.dumps(document).encode()
            owner = owner[key]
    words = re.findall(r"[\w.]+|\s+|.", text)
    for _ in range(rng.randint(1, 3)):
        words[rng.randrange(len(words))] = rng.choice(rng.choice([DEBRIS, words]))
    data = "".join(words).encode()
    cut = rng.randrange(len(data))
    return rng.choice([data, data, data, data[:cut], data[:cut] + rng.randbytes(1) + data[cut:]])


def assert_sound_or_refused(path, **options):
    try:
        str(summarise(path, **options)).encode()
        instance = hrnp.read(path, **options)
    except InputError as error:
        message = str(error)
    else:
        first, second = instance.ends.T
        assert len(set(map(str, instance.ids))) == len(instance.layers)
        assert np.unique(instance.layers).tolist() == list(range(1, max(instance.layer_count, 2) + 1))
        assert (first < second).all()
        assert (abs(instance.layers[first] - instance.layers[second]) <= 1).all()
        assert len(np.unique(instance.ends, axis=0)) == len(instance.costs) == len(instance.required)
        assert ((instance.costs >= 0) & np.isfinite(instance.costs)).all()
        assert instance.positions is None or np.isfinite(instance.positions).all()
        return
    assert message.startswith(str(path.parent))
    assert len(message.encode()) < 1500


@pytest.mark.parametrize("name", FILES)
@given(data=st.data(), options=OPTIONS)
def test_damaged_instances(save, name, data, options):
    assert_sound_or_refused(save(name, data.draw(damaged(FILES[name]))), **options)


@given(links=damaged(samples.LINKS_CSV), options=OPTIONS)
def test_damaged_links_tables(save, links, options):
    assert_sound_or_refused(save("a.csv", samples.SITES_CSV), links=save("links.csv", links), **options)


@given(damaged(samples.DESIGN))
def test_damaged_designs_reach_the_checker_or_are_refused(save, read, content):
    try:
        design, cost = read_design(save("design.json", content))
    except InputError:
        return
    assert hrnp.check(read("a.gml", samples.GML), design, cost=cost)


@pytest.mark.parametrize("depth", [limits.MOST_NESTING + 1, 100_000])
@pytest.mark.parametrize(
    ("name", "start", "opening", "closing"),
    [("a.gml", "graph [ ", "a [ ", "] "), ("a.graphml", "<graphml>", "<a>", "</a>"), ("a.json", "", "[", "]")],
)
def test_limit_on_nesting(read, depth, name, start, opening, closing):
    with pytest.raises(InputError, match="nested more than 100 deep"):
        read(name, start + opening * depth + closing * depth)


@pytest.mark.parametrize("name", [name for name in FILES if name != "matrix.tsp"])
def test_limit_on_sites(read, monkeypatch, name):
    monkeypatch.setattr(limits, "MOST_SITES", 4)
    with pytest.raises(InputError, match="more than 4 sites"):
        read(name, FILES[name])


@pytest.mark.parametrize(
    ("start", "site"),
    [
        ('{"graph": {"nodes": []}, "Nodes": [', '{"id": "]"},'),
        ("[", "{},"),
        ('{"nodes": [', "0,"),
        ('{"features": [', '{"geometry": null},'),
        ("<g:graphml><g:graph>", "<g:node/>"),
        ("graph [", "NODE [ ] "),
    ],
)
def test_the_limit_on_sites_applies_before_the_rest_is_parsed(read, monkeypatch, start, site):
    monkeypatch.setattr(limits, "MOST_SITES", 4)
    with pytest.raises(InputError, match="more than 4 sites"):
        read("a.txt" if start != "[" else "a.json", start + site * 5 + "<damage")


@pytest.mark.parametrize("name", [name for name in FILES if name.endswith("json")])
def test_links_do_not_count_as_sites(read, monkeypatch, name):
    count = read(name, FILES[name]).site_count
    monkeypatch.setattr(limits, "MOST_SITES", count)
    assert read(name, FILES[name]).site_count == count


def test_running_out_of_memory_names_the_file(read, monkeypatch):
    def exhausted(_):
        raise MemoryError

    monkeypatch.setattr("hrnp.io.formats.json_text.load", exhausted)
    with pytest.raises(InputError, match=r"a\.json: there is not enough memory"):
        read("a.json", "{}")


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_limit_on_size_holds_after_unpacking(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "MOST_BYTES", 10**6)
    with pytest.raises(InputError, match="larger than 1 MB"):
        read("a.gml", pack(samples.GML.encode() + b" " * 10**6))


def test_files_that_hold_no_instance(read, tmp_path):
    for content, cause in (b" \n", "empty"), (b"\x89PNG\0\1\2", "not a text file"), (b"\x1f\x8b\x08", "damaged"):
        with pytest.raises(InputError, match=cause):
            read("a.gml", content)
    for path in tmp_path, tmp_path / "absent.gml":
        with pytest.raises(InputError, match="cannot be read"):
            hrnp.read(path)
    with pytest.raises(InputError, match="a design, not an instance"):
        read("a.json", samples.DESIGN)
