"""The run's progress as a small SVG: the best cost and the lower bound over time."""

from __future__ import annotations

import math

from hrnp.model.result import Progress, Result
from hrnp.report.figures import amount

_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 352, 10, 100


def progress_chart(result: Result) -> str:
    end = max([result.seconds, *(moment.seconds for moment in result.trace)])
    trace = [*result.trace, Progress(end, result.cost, result.lower_bound)]
    series = {
        name: [(p.seconds, value) for p in trace if (value := getattr(p, name)) is not None and math.isfinite(value)]
        for name in ("cost", "lower_bound")
    }
    values = [value for points in series.values() for _, value in points]
    if not values:
        return '<p class="quiet">The run found neither a design nor a bound.</p>'
    # The first designs and bounds can be far off, and would flatten the rest.
    final = [points[-1][1] for points in series.values() if points]
    reach = max(3 * (max(final) - min(final)), 0.15 * max(final))
    low, high = max(min(values), min(final) - reach), min(max(values), max(final) + reach)
    if low == high:
        low, high = 0, high or 1

    def place(seconds: float, value: float) -> tuple[float, float]:
        height = (value - low) / (high - low)
        return _LEFT + (_RIGHT - _LEFT) * seconds / (end or 1), _BOTTOM - (_BOTTOM - _TOP) * min(max(height, -1), 2)

    lines = []
    for name, points in series.items():
        if corners := [place(*point) for point in points]:
            steps = "".join(f"H{x:.1f}V{y:.1f}" for x, y in corners[1:])
            lines.append(f'<path class="{name}" d="M{corners[0][0]:.1f} {corners[0][1]:.1f}h0{steps}"/>')
    return (
        '<svg id="progress" viewBox="0 0 360 124" role="img" aria-label="Cost and lower bound over time">'
        f'<path class="axis" d="M{_LEFT} {_TOP - 6}V{_BOTTOM + 6}H{_RIGHT}"/>'
        f'<svg y="4" height="102" width="360" viewBox="0 4 360 102">{"".join(lines)}</svg>'
        f'<text x="{_LEFT - 5}" y="{_TOP + 3}" text-anchor="end">{amount(high)}</text>'
        f'<text x="{_LEFT - 5}" y="{_BOTTOM + 3}" text-anchor="end">{amount(low)}</text>'
        f'<text x="{_LEFT}" y="120">0</text><text x="{_RIGHT}" y="120" text-anchor="end">{end:.2f} s</text>'
        '<text x="212" y="120" text-anchor="middle"><tspan class="cost">— best cost</tspan>'
        '<tspan class="lower_bound" dx="12">- - lower bound</tspan></text></svg>'
    )
