"""The page in a real browser. These tests skip where there is no Chromium on the PATH."""

import shutil
from dataclasses import replace

import networkx as nx
import pytest

from hrnp import report
from hrnp.generate import random_instance
from hrnp.report.design_json import result_of
from tests.report.samples import (
    NAMES,
    dug_village,
    on_shortest_paths,
    pacific_village,
    ruled_village,
    village,
    with_unplaced_ducts,
    without_last_chain,
)


@pytest.fixture(scope="module")
def tab():
    programs = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    program = next(programs, None) or pytest.skip("needs Chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        yield browser.new_page(offline=True, viewport={"width": 1100, "height": 650})
        browser.close()


@pytest.fixture
def visit(tab, tmp_path):
    """Opens a result's page, and fails the test if the page logs an error or asks for anything."""
    path, faults = tmp_path / "design.html", []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: message.type == "error" and faults.append(message.text),
        "request": lambda request: request.url != path.as_uri() and faults.append(request.url),
    }

    def open_page(instance, result):
        report.write(path, instance, result)
        tab.goto(path.as_uri())
        return settled(tab)

    for event, listener in listeners.items():
        tab.on(event, listener)
    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert faults == []


def settled(page):
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))")
    return page


def spot(page, *names):
    """Where a site is on the screen, or the middle of a link."""
    points = [page.evaluate("site => [screenX(site), screenY(site)]", NAMES.index(name)) for name in names]
    return [sum(axis) / len(points) for axis in zip(*points, strict=True)]


def colour_at(page, canvas, *names):
    pixel = "([id, x, y]) => [...document.getElementById(id).getContext('2d').getImageData(x, y, 1, 1).data]"
    *colour, opacity = settled(page).evaluate(pixel, [canvas, *spot(page, *names)])
    return "#" + bytes(colour).hex() if opacity else None


def test_the_panel_gives_cost_bound_gap_layers_and_progress(visit):
    page = visit(*village())
    assert {"14 (Euclidean distance)", "10.5", "25.00%"} <= set(page.locator("#facts dd").all_inner_texts())
    assert page.locator("#layers td:last-child").all_inner_texts() == ["3.00000", "8.00000", "3.00000"]
    assert page.locator("#rings td:nth-child(2)").all_inner_texts() == ["(backbone)", "North and East", "Mill and Ford"]
    assert page.locator("#progress path.cost, #progress path.lower_bound").count() == 2


def test_a_layer_can_be_switched_off(visit):
    page = visit(*village())
    assert [colour_at(page, "base", name) for name in ("West", "Hill", "Barn")] == ["#d55e00", "#0072b2", "#009e73"]
    page.get_by_label("Layer 3").uncheck()
    assert [colour_at(page, "base", name) for name in ("Hill", "Barn")] == ["#0072b2", None]


def test_the_map_pans_and_zooms_about_the_pointer(visit):
    page = visit(*village())
    (x, y), barn = spot(page, "Mill"), spot(page, "Barn")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - 50, y + 30)
    page.mouse.up()
    assert spot(page, "Barn") == pytest.approx([barn[0] - 50, barn[1] + 30], abs=1)
    assert page.inner_text("#failure") == ""  # a drag is no click
    page.mouse.wheel(0, -300)
    assert spot(settled(page), "Mill") == pytest.approx([x - 50, y + 30], abs=2)
    assert spot(page, "Barn")[0] > barn[0] + 100
    page.click("#fit")
    assert spot(page, "Barn") == barn


def test_hovering_lights_the_whole_ring(visit):
    page = visit(*village())
    page.mouse.move(*spot(page, "Barn"))
    assert page.inner_text("#tip").splitlines() == ["Barn", "Layer 3, id 7", "On ring 2: 2 sites, cost 3"]
    assert page.get_attribute("#rings .lit", "data-ring") == "2"
    assert colour_at(page, "overlay", "Mill", "Ford")  # the way between its hubs
    assert not colour_at(page, "overlay", "Ford", "Hill")
    page.hover("#rings [data-ring='1']")
    assert colour_at(page, "overlay", "Ford", "Hill")


@pytest.mark.parametrize(
    ("failed", "verdict", "used", "unused"),
    [
        (["North", "Mill"], "3 sites on ring 1 still reach the backbone, at East.", ["Ford", "Hill"], ["East", "West"]),
        (
            ["Ford"],
            "4 sites on 2 rings still reach the backbone, at North and East.",
            ["Farm", "Barn"],
            ["East", "West"],
        ),
        (["Mill", "Farm"], "2 sites on ring 2 still reach the backbone, at North.", ["Mill", "Ford"], ["Hill", "East"]),
        (["East", "West"], "The backbone stays joined the other way round.", ["North", "West"], ["Farm", "Barn"]),
    ],
)
def test_a_failure_shows_the_way_round(visit, failed, verdict, used, unused):
    page = visit(*village())
    page.mouse.click(*spot(page, *failed))
    page.mouse.move(1000, 5)
    assert f"{' – '.join(failed)} has failed. {verdict}" in page.inner_text("#failure")
    assert colour_at(page, "overlay", *used) == "#1d2329"
    assert not colour_at(page, "overlay", *unused)
    page.click("#repair")
    assert page.inner_text("#failure") == ""


def test_no_single_failure_cuts_off_a_site_of_a_large_design(visit):
    instance, design = random_instance([6, 30, 120, 400], max_chain=6)
    page = visit(instance, result_of(instance, design))
    failures = "[...sites.map(site => ({ site })), ...links.map(link => ({ link }))]"
    outcomes = page.evaluate(f"{failures}.map(aftermath).map(o => [o.cutOff.length, o.steps.length > 0])")
    assert outcomes == [[0, True]] * (instance.site_count + len(list(design.links())))


def test_a_site_can_be_found_and_failed_by_keyboard(visit):
    page = visit(*pacific_village())
    page.fill("#find", "bar")
    assert page.get_attribute("#rings .lit", "data-ring") == "2"
    page.press("#find", "Enter")
    assert page.inner_text("#failure").startswith("Site Barn has failed. 1 site on ring 2 still reaches")


def test_names_stay_text(visit):
    name = "</script><!--<script><img src=x> $title &amp;"
    instance, result = village(labels=(name,) * 8, name=name, notes=(name,))
    page = visit(instance, replace(result, reason=name))
    page.mouse.click(*spot(page, "Mill"))
    assert page.title() == name
    assert all(name in page.inner_text(part) for part in ("h1", "#tip", "#failure", "#rings", "#notes", "#facts"))
    assert page.locator("img").count() == 0


def test_a_partial_or_missing_design_still_gives_a_page(visit):
    instance, result = village(positions=None)
    page = visit(instance, without_last_chain(result))
    page.mouse.move(*spot(page, "Barn"))
    assert "Unserved" in page.inner_text("#tip")
    page = visit(instance, replace(result, status="infeasible", cost=None, design=None, reason="too few links"))
    assert "too few links" in page.inner_text("#facts")
    assert colour_at(page, "base", "West") == "#d55e00"


def test_loads_lengths_and_ports_stand_beside_their_limits(visit):
    page = visit(*ruled_village())
    assert "links 9 + chains 30 + sites 206" in page.locator("#facts dd").all_inner_texts()
    assert page.locator("#rings [data-ring='1'] .gauge").all_inner_texts() == ["6.5 / 8", "10 / 10"]
    assert page.locator("#hubs td:last-child").all_inner_texts() == ["1 / 2", "1 / 7", "1", "1"]
    page.mouse.move(*spot(page, "Mill"))
    amounts = page.inner_text("#tip").splitlines()[3:]
    assert amounts == ["Demand 1", "Uplinks 1", "Ring's load 6.5 / 8", "Ring's length 10 / 10"]
    assert visit(*village()).locator("#hubs").is_hidden()


def test_a_core_pair_closes_its_rings_and_has_no_other_way_round(visit):
    page = visit(*ruled_village())
    page.hover("#rings [data-ring='1']")
    assert colour_at(page, "overlay", "North", "East")
    page.mouse.click(*spot(page, "North", "East"))
    assert "The core pair stays joined through the chains of layer 2. No site is" in page.inner_text("#failure")
    page.mouse.click(*spot(page, "East"))
    assert "failed. 4 sites on ring 1 still reach the backbone, at North." in page.inner_text("#failure")


def beside(page, x, y):
    """Where a point of the village is on the screen. West is at 0, 0 and East at 4, 0."""
    (left, bottom), (right, _) = spot(page, "West"), spot(page, "East")
    unit = (right - left) / 4
    return [left + unit * x, bottom - unit * y]


def colours_across(page, canvas, x, y):
    """The solid colours on a short upright line through a point of the village."""
    pixels = "([id, x, y]) => [...document.getElementById(id).getContext('2d').getImageData(x, y - 9, 1, 19).data]"
    data = bytes(settled(page).evaluate(pixels, [canvas, *beside(page, x, y)]))
    return {"#" + data[at : at + 3].hex() for at in range(0, len(data), 4) if data[at + 3] == 255}


def test_links_follow_their_routes_side_by_side(visit):
    page = visit(*dug_village())
    assert colours_across(page, "base", 1, 4) == {"#d55e00"}  # round the corner
    assert not colour_at(page, "base", "North", "West")
    assert colours_across(page, "base", 6.5, 4.5) == {"#0072b2", "#009e73"}
    assert "#ffadb9" in colours_across(page, "base", 8.5, 4)  # exposed
    assert "#39424c" in colours_across(page, "base", 10.5, 6)  # the lead-in


def test_cutting_a_duct_fails_every_link_in_it(visit):
    page = visit(*dug_village())
    page.mouse.click(*beside(page, 6.5, 4.5))
    assert page.inner_text("#failure").startswith("A duct is cut, and 2 links fail. 5 sites on 2 rings still reach")
    assert page.inner_text("#failure").endswith("No site is cut off.")
    assert page.locator("#losses div").all_inner_texts() == ["Mill – Ford, on ring 1", "Mill – Farm, on ring 2"]
    page.mouse.move(*beside(page, 9, 5))
    assert page.inner_text("#tip").endswith("Exposed trench, 2 long, with 2 links: a cut loses Farm and Barn")
    page.mouse.click(*beside(page, 9, 5))
    assert page.inner_text("#failure").endswith("Cut off: Farm and Barn.")
    assert page.locator("#losses div").all_inner_texts()[:2] == ["Farm", "Barn"]
    page.mouse.click(*beside(page, 10.5, 6))
    assert page.inner_text("#failure").startswith("A lead-in is cut")
    assert page.inner_text("#failure").endswith("Cut off: Barn.")
    page.mouse.click(*beside(page, 0, 6))
    assert page.inner_text("#failure") == "A duct is cut, and no link fails. No site is cut off."
    assert page.locator("#losses").is_hidden()


def test_the_page_cuts_off_the_sites_that_the_result_lists(visit):
    """On a tree of ducts, all of them in use are exposed, and some split the backbone."""
    instance, design = random_instance([5, 12, 30], max_chain=4)
    tree = nx.minimum_spanning_tree(nx.Graph(design.links()))
    instance, result = on_shortest_paths(
        instance, design, tree, dict(zip(instance.ids, instance.positions, strict=True))
    )
    page = visit(instance, result)
    found = page.evaluate("trenches.map(trench => [aftermath({ trench }).cutOff, trench.cutOff])")
    assert len(found) == len(result.exposed) == instance.site_count - 1
    assert any(instance.layers[listed].min() == 1 for _, listed in found)
    assert [sorted(shown) for shown, _ in found] == [listed for _, listed in found]


def test_many_ducts_are_painted_only_when_the_map_rests(visit):
    instance, result = dug_village()
    streets = nx.grid_2d_graph(70, 70)
    places = {node: (node[0] / 5, node[1] / 5) for node in streets} | dict(enumerate(instance.positions))
    streets.add_edges_from((site, (int(5 * x), int(5 * y))) for site, (x, y) in enumerate(instance.positions))
    page = visit(*on_shortest_paths(instance, result.design, streets, places))
    shifted = "() => { pan(40, 0); showDucts(element('ducts')); return element('ducts').style.transform; }"
    assert page.evaluate(shifted).startswith("translate(40px, 0px)")
    page.locator("#ducts[style='']").wait_for()
    assert page.evaluate("ductView.left === view.left")


def test_ducts_with_no_positions_are_cut_from_the_table(visit):
    page = visit(*with_unplaced_ducts(*dug_village()))
    assert page.locator("#duct-key").is_hidden()
    assert page.locator("#exposed td:nth-child(2)").all_inner_texts() == ["Farm, Barn", "Farm"]
    page.click("#exposed tbody tr")
    assert settled(page).inner_text("#failure").endswith("Cut off: Farm and Barn.")


def test_a_partial_design_on_ducts_may_lack_routes(visit):
    instance, result = dug_village()
    page = visit(instance, without_last_chain(result))
    page.mouse.move(*spot(page, "North", "West"))
    assert "Link, cost unknown" in page.inner_text("#tip")
