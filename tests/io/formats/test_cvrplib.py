import numpy as np
import pytest

import hrnp
from hrnp import Chain, Design, InputError
from hrnp.io.formats.cvrplib import DEPOT_IDS
from hrnp.model.rules import Rules

HEAD = "NAME : four\nTYPE : CVRP\nDIMENSION : 4\nCAPACITY : 10\n"
TAIL = "DEMAND_SECTION\n1 6\n2 0\n3 4\n4 5\nDEPOT_SECTION\n 2\n -1\nEOF\n"
POINTS = HEAD + "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 3 4\n2 0 0\n3 3 0.4\n4 0 -2\n" + TAIL
MATRIX = (
    HEAD
    + "EDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_DIAG_ROW\nEDGE_WEIGHT_SECTION\n"
    + "999\n5 999\n4 3 999\n7 2 4 999\n"
    + TAIL
)
DRAWN = MATRIX.replace("EOF", "DISPLAY_DATA_SECTION\n1 0 0\n2 0 900\n3 900 0\n4 900 900")
DESIGN = Design(DEPOT_IDS, (Chain(2, DEPOT_IDS[:2], (1, 3)), Chain(2, DEPOT_IDS[1:], (4,))))


def with_lines(lines):
    return POINTS.replace("EDGE_WEIGHT_TYPE", f"{lines}\nEDGE_WEIGHT_TYPE")


@pytest.mark.parametrize("text", [POINTS, MATRIX, DRAWN], ids=["points", "matrix", "drawn"])
@pytest.mark.parametrize("name", ["a.vrp", "a.tsp", "a.txt"])
def test_routes_are_chains_at_cvrplibs_cost(read, name, text):
    instance = read(name, text, metric="tsplib")
    assert (instance.ids, instance.layers.tolist()) == ((*DEPOT_IDS, 1, 3, 4), [1, 1, 1, 2, 2, 2])
    assert (instance.demands.tolist(), instance.notes) == ([0, 0, 0, 6, 4, 5], ())
    assert Rules.of(instance).keywords() == {"min_chain": (1,), "max_chain": (3,), "capacity": (10,)}
    assert hrnp.check(instance, DESIGN, cost=5 + 4 + 3 + 2 + 2, max_length=12) == []
    assert [fault.equation for fault in hrnp.check(instance, DESIGN, capacity=9)] == ["capacity"]


def test_a_distance_limit_is_the_default_length(read):
    instance = read("a.vrp", with_lines("DISTANCE : 11\nSERVICE_TIME : 0"), metric="tsplib")
    assert [fault.equation for fault in hrnp.check(instance, DESIGN)] == ["max_length"]
    assert read("a.vrp", with_lines("DISTANCE : 0\nSERVICE_TIME : 10")).max_length is None


def test_what_is_left_aside_is_noted(read):
    instance = read("a.vrp", with_lines("VEHICLES : 2").replace("DEPOT_SECTION\n 2\n -1\n", ""))
    assert instance.ids[3:] == (2, 3, 4)
    assert instance.notes == (
        "VEHICLES on line 5 is not used: the number of chains is free",
        "the file names no depot: took its first site",
    )


def test_picked_layers_take_just_the_sites(read):
    instance = read("a.vrp", POINTS.replace(" 2\n -1", " 1\n 2\n -1"), layers=[3])
    assert (instance.ids, instance.capacity, instance.demands.tolist()) == ((1, 2, 3, 4), None, [6, 0, 4, 5])
    assert np.bincount(instance.layers).tolist() == [0, 3, 1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (POINTS.replace("3 4\n4 5", "3 -4\n4 5"), r"a\.vrp, line 14: the demand of site 3 is '-4'"),
        (POINTS.replace("4 5\n", "4 5 6\n"), "line 15: expected a site's number and its demand"),
        (POINTS.replace("4 5\n", "9 5\n"), "line 15: there is no site 9"),
        (POINTS.replace("4 5\n", "3 5\n"), "line 15: site 3 has a demand already"),
        (POINTS.partition("4 5\n")[0], "line 14: the DEMAND_SECTION leaves out 1 site: 4"),
        (POINTS.partition("DEMAND")[0], "there is no DEMAND_SECTION"),
        (POINTS.replace(": 10", ": ten"), "line 4: CAPACITY is 'ten'"),
        (POINTS.replace(": 10", ": 0"), "line 4: CAPACITY must be above 0"),
        (POINTS.replace(" 2\n -1", " 2\n 1\n -1"), "line 18: there are 2 depots"),
        (POINTS.replace("EOF", "TIME_WINDOW_SECTION\n1 0 9"), "line 19: no rule can keep a TIME_WINDOW_SECTION"),
        (with_lines("DISTANCE : 20\nSERVICE_TIME : 1"), "line 6: SERVICE_TIME counts towards DISTANCE"),
    ],
    ids=range(11),
)
def test_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read("a.vrp", text)
