from dataclasses import replace

from hrnp.generate import random_instance
from hrnp.model.result import Changes
from hrnp.report.design_json import result_of
from hrnp.report.figures import length
from hrnp.report.text import format_text
from tests.report.samples import ruled_village, village, without_last_chain


def words(instance, result):
    return [" ".join(line.split()) for line in format_text(instance, result).splitlines()]


def test_a_design_is_listed_by_name_with_cost_bound_and_gap():
    lines = words(*village())
    assert {"cost 14 (Euclidean distance)", "lower bound 10.5", "gap 25.00%"} <= set(lines)
    assert "1 2 8.00000 [North] - Mill - Ford - Hill - [East]" in lines


def test_a_bound_of_zero_is_no_bound():
    instance, result = village()
    lines = words(instance, replace(result, lower_bound=0.0))
    assert {"lower bound unknown (--method auto finds one, given time)", "gap unknown"} <= set(lines)
    free = replace(result, status="optimal", cost=0.0, lower_bound=0.0)
    assert {"lower bound 0", "gap 0%"} <= set(words(instance, free))


def test_a_bound_on_the_backbone_and_the_sites_alone_says_so():
    instance, result = ruled_village()
    lines = words(instance, replace(result, lower_bound=1.0 + 206))
    assert "lower bound 207 (without the chains; --method auto bounds them, given time)" in lines
    assert "lower bound 208" in words(instance, replace(result, lower_bound=208.0))


def test_a_failure_names_the_unserved_and_the_way_out():
    instance, result = village()
    lines = words(instance, replace(without_last_chain(result), suggestions=("add a link",)))
    assert {"reason time ran out", "unserved Farm (6), Barn (7)", "suggestion add a link"} <= set(lines)
    assert not [line for line in lines if line.startswith(("cost", "gap"))]


def test_changes_may_name_a_site_that_is_gone():
    instance, result = village()
    lines = words(instance, replace(result, changes=Changes((), ((0, "Old"),))))
    assert {"links added none", "links removed North (0) - Old"} <= set(lines)


def test_a_large_design_is_cut_short_and_says_so():
    instance, design = random_instance([50, 300], max_chain=3)
    lines = words(instance, result_of(instance, design))
    assert len(lines) < 60
    assert lines[-1].startswith(f"and {len(design.chains) + 1 - 40} more")


def test_a_proof_about_sizes_that_hrnp_picked_is_not_called_a_proof():
    instance, result = village()
    failed = replace(result, cost=None, design=None, stopped="proof", reason="no sizes fit")
    assert "with a proof" in format_text(instance, replace(failed, status="infeasible"))
    unknown = format_text(instance, replace(failed, status="unknown"))
    assert "proof" not in unknown
    assert "that hrnp picked" in unknown


def test_lengths_carry_a_short_unit():
    assert [length(3489.96, "metre"), length(0.065, "km"), length(12.345678, "")] == ["3,490 m", "65 m", "12.35"]
