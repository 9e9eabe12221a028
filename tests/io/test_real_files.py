"""Other people's files, where they lie beside the repository."""

import networkx as nx
import numpy as np
import pytest

import hrnp
from hrnp.io.formats.gml_writer import format_instance
from hrnp.io.summary import summarise
from hrnp.model import geometry
from tests.io.samples import contents


def test_every_real_network_reads(shared):
    paths = sorted(shared.glob("real/*ml"))
    read = {path.name: hrnp.read(path, layers=[4, 14], new_links=2, unplaced="neighbours") for path in paths}
    assert all(np.bincount(instance.layers)[1:3].tolist() == [4, 14] for instance in read.values())
    assert contents(read["Dfn.gml"]) == contents(read["Dfn.graphml"])


@pytest.mark.parametrize("name", ["germany50", "cost266", "Dfn"])
def test_networkx_finds_the_same_sites_and_links(shared, name):
    path = shared / "real" / f"{name}.gml"
    options = {"layers": [4], "unplaced": "neighbours"}
    theirs = hrnp.Instance.from_networkx(nx.read_gml(path, label="id"), **options)
    assert contents(hrnp.read(path, **options))[1] == contents(theirs)[1]


def test_every_tsplib_file_reads(shared):
    for path in shared.glob("tsplib/*.tsp"):
        assert str(summarise(path, metric="tsplib").sites) == path.stem.lstrip("abcdefghijklmnopqrstuvwxyzAB")


@pytest.mark.parametrize(("name", "length"), [("pcb442", 221440), ("att532", 309636), ("gr666", 423710)])
def test_tsplibs_published_tour_lengths(shared, name, length):
    instance = hrnp.read(shared / "tsplib" / f"{name}.tsp", layers=[3], metric="tsplib")
    tour = np.arange(instance.site_count)
    assert instance.link_costs(tour, np.roll(tour, 1)).sum() == length
    assert instance.cost_source == geometry.describe(instance.metric)


def test_a_benchmark_is_written_back_to_the_letter(shared):
    path = shared / "benchmarks" / "large" / "pr1002-20-180.gml"
    assert format_instance(hrnp.read(path)) == path.read_text()
