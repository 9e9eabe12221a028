"""Numbers as people read them, the same in every report."""

from __future__ import annotations

import math
from collections.abc import Sequence


def amount(value: float | None) -> str:
    """Format a cost or a load to about seven digits."""
    if value is None or value == math.inf:
        return "unknown"
    if not 1e-3 <= value < 1e15:
        return f"{value:.7g}"
    text = f"{value:,.{max(0, 6 - math.floor(math.log10(value)))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def length(value: float, unit: str) -> str:
    """Format a length to four digits or to a whole number, and in metres if it is less than a km."""
    if unit == "km" and value < 1:
        return f"{1000 * value:,.0f} m"
    rounded = float(f"{value:.4g}") if value < 1000 else round(value)
    return f"{amount(rounded)} {'m' if unit == 'metre' else unit}".rstrip()


def aligned(costs: Sequence[float]) -> list[str]:
    """Format a column of costs with the same number of decimals."""
    top = max(costs, default=0)
    if not 1e-3 <= top < 1e15:
        return [amount(cost) for cost in costs]
    return [f"{cost:,.{max(0, 5 - math.floor(math.log10(top)))}f}" for cost in costs]


def percent(gap: float | None) -> str:
    """Format a gap, so that an open one never reads as zero."""
    if gap is None:
        return "unknown"
    return "0%" if gap <= 0 else "<0.01%" if gap < 0.01 else f"{gap:.2f}%"
