"""What holds for every design of the thesis method, whole or partial. Required links are no rule of the thesis."""


def assert_only_coverage_is_missing(problem, design):
    placed = {*design.backbone, *(site for chain in design.chains for site in chain.nodes)}
    assert list(design.unassigned) == sorted(set(range(problem.instance.site_count)) - placed)
    left_over = {problem.instance.ids[site] for site in design.unassigned}
    violations = [violation for violation in problem.violations(design) if violation.equation != "required"]
    assert bool(violations) == bool(left_over)
    for violation in violations:
        assert violation.equation in (("1.10", "1.11") if design.backbone else ("1.2", "1.3", "1.10", "1.11"))
        assert left_over >= set(violation.sites)
