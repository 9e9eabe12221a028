"""The rules that hold for all formats."""

import numpy as np
import pytest

from hrnp import InputError
from hrnp.io.summary import summarise
from tests.io import samples
from tests.io.samples import gml

SITES = "id 1 x 0 y 0 layer 0;id 2 x 3 y 4 layer 0;id 3 x 6 y 8 layer 1;id 4 x 6 y 0 layer 2"
PATH = "source 1 target 2;source 2 target 3;source 3 target 4"
GAPS = 'id 1 x 0 y 0 layer 1;id 2 label "Ulm" layer 1;id 3 layer 2;id 4 x 9 y 3 layer 2'


def test_useless_links_go_with_one_note_and_the_cheapest_repeat_stays(read):
    links = (
        "source 2 target 1 cost 9 required 1;source 1 target 2 cost 4;source 3 target 3 cost 1;source 1 target 4 cost 1"
    )
    instance = read("a.gml", gml(SITES, links))
    assert (instance.ends.tolist(), instance.costs.tolist(), instance.required.tolist()) == ([[0, 1]], [4], [True])
    assert instance.notes == (
        "dropped 3 links: 1 from a site to itself, 1 repeated (the cheapest stays), 1 skipping a layer",
    )


def test_sites_without_links_list_none_and_allow_all(read):
    instance = read("a.gml", gml(SITES), new_links=2)
    assert (len(instance.ends), instance.new_link_factor) == (0, 1)
    assert instance.link_costs([0, 0, 0], [1, 2, 3]).tolist() == [5, 10, np.inf]
    assert "--new-links has no effect" in instance.notes[0]


def test_listed_links_keep_their_cost_beside_new_ones(read):
    instance = read("a.gml", gml(SITES, "source 1 target 2 weight 70"), new_links=3)
    assert instance.link_costs([0, 0], [1, 2]).tolist() == [70, 30]
    assert instance.cost_source == "the links' 'weight'; new links at 3 × Euclidean distance"


def test_a_links_table_adds_to_the_files_links(read):
    assert read("a.gml", gml(SITES, "source 1 target 2"), "from,to\n3,4\n").costs.tolist() == [5, 8]


def test_another_cost_key_is_suggested_but_not_assumed(read):
    text = gml(SITES, "source 1 target 2 dist 7")
    assert read("a.gml", text).costs.tolist() == [5]
    assert "--cost-key 'dist'" in read("a.gml", text).notes[0]
    assert read("a.gml", text, cost_key="Dist").costs.tolist() == [7]


def test_layers_option_replaces_the_files_layers_and_bounds(read):
    instance = read("a.gml", gml(SITES, head='max_chain "5,7"'), layers=[3])
    assert np.bincount(instance.layers).tolist() == [0, 3, 1]
    assert instance.max_chain is None
    assert len(instance.notes) == 2


def test_unplaced_sites_spread_out_between_their_neighbours(read):
    positions = read("a.gml", gml(GAPS, PATH), unplaced="neighbours").positions
    assert positions.ravel().tolist() == pytest.approx([0, 0, 3, 1, 6, 2, 9, 3])


def test_neighbours_meet_across_the_date_line(read):
    sites = "id 1 lon 178 lat 0 layer 1;id 2 layer 1;id 3 lon -176 lat 0 layer 2"
    instance = read("a.gml", gml(sites, "source 1 target 2;source 2 target 3"), unplaced="neighbours")
    assert instance.positions[1].tolist() == pytest.approx([-179, 0])


def test_dropping_unplaced_sites_drops_their_links(read):
    instance = read("a.gml", gml(GAPS, PATH + ";source 4 target 1"), unplaced="drop")
    assert (instance.ids, instance.ends.tolist()) == ((1, 4), [[0, 1]])
    assert instance.notes == ("dropped 2 sites with no position, and with them 3 links: Ulm (2), 3",)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (gml(GAPS, PATH), {}, r"line 3: 2 sites with no position: Ulm \(2\), 3; pass --unplaced"),
        (gml(GAPS, "source 1 target 2"), {"unplaced": "neighbours"}, "line 4: no position, and no link .*: 3;"),
        (gml(GAPS, PATH + " required 1"), {"unplaced": "drop"}, "link 3 – 4 is required, but"),
        (gml(SITES, "source 1 target 4 required 1"), {}, "line 6: link 1 – 4 is required, but .* skips a layer"),
        (gml(SITES, 'source 1 target 2 required "maybe"'), {}, "'maybe'; write yes or no"),
        (gml(SITES, PATH + " cost 1"), {}, "line 6: link 1 – 2 has no cost, though other links have"),
        (gml(SITES, "source 1 target 2 cost -7.5"), {}, "line 6: link 1 – 2 has cost -7.5"),
        (gml(SITES, "source 1 target 2 cost NaN"), {}, "has cost NaN"),
        (gml(SITES, "source 1 target 2 cost -INF"), {}, "must be finite"),
        (gml(SITES, "source 1 target 4711"), {}, "4711, which is not a site"),
        (gml(SITES, PATH), {"cost_key": "price"}, "--cost-key price: the links have only source, target"),
        (gml(SITES.replace(" layer 1", "")), {}, "line 4: site 3 has no layer"),
        (gml(SITES.replace("layer 2", "layer 3")), {}, "line 5: site 4 has layer 3, but layer 2 is empty"),
        (gml(SITES.replace("layer 2", "layer 1.5")), {}, "site 4 has layer 1.5"),
        (gml(SITES.replace("layer 2", "layer 0").replace("layer 1", "layer 0")), {}, "two layers or more"),
        (gml(SITES.replace("layer", "floor")), {}, "no layers; pass --choose-hubs .* or --layers 3 "),
        (gml(SITES, head="max_chain 0"), {}, "max_chain is '0'"),
        (gml("id 1 layer 0;id 2 layer 1"), {}, "no link has a cost and no site a position"),
        (gml("id 1 layer 0;id 2 layer 1", "source 1 target 2 cost 1"), {"new_links": 2}, "have no positions"),
        (gml(SITES), {"layers": [3, 1]}, "leaves none of the 4 sites"),
        (gml(SITES), {"layers": [0]}, "--layers takes whole numbers"),
        (gml(SITES), {"new_links": -1}, "--new-links takes"),
        (gml(SITES), {"unplaced": "guess"}, "--unplaced takes"),
        (gml(SITES), {"metric": "tsplib"}, "needs a TSPLIB file"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_refusals(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read("a.gml", text, **options)


def test_summary_counts_by_layer(save):
    summary = summarise(save("a.gml", samples.GML), new_links=2)
    assert summary.layers == ((1, 3, 3, 0), (2, 2, 1, 2), (3, 1, 0, 2))
    assert (summary.links, summary.required, summary.new_links, summary.needs) == (8, 1, 4, ())
    assert "8 listed, 1 of them required" in str(summary)


def test_summary_of_a_file_that_still_needs_options(save):
    summary = summarise(save("a.gml", gml(GAPS.replace("layer", "floor"), PATH + ";source 2 target 1")))
    assert (summary.sites, summary.links, summary.layers) == (4, 3, ())
    assert "--unplaced" in summary.needs[0]
    assert "--layers" in summary.needs[1]
    assert "1 repeated" in str(summary)
