"""Tables, as Markdown and as CSV, and the small statistics that fill them."""

from __future__ import annotations

import csv
import io
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
MISSING = "–"


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def mean(values: Iterable[float | None]) -> float | None:
    """The mean of the values that are known."""
    known = [value for value in values if value is not None]
    return statistics.fmean(known) if known else None


def median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return statistics.median(known) if known else None


def percent_above(cost: float | None, base: float | None) -> float | None:
    if cost is None or base is None or (base == 0 and cost > 0):
        return None
    return 100 * (cost / base - 1) if base else 0.0


def figure(value: float | None, digits: int = 3) -> str:
    """A number to at least this many significant digits."""
    if value is None:
        return MISSING
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def percent(value: float | None, decimals: int = 2) -> str:
    return MISSING if value is None else f"{value:z.{decimals}f}%"


def lengths_label(least: Sequence[int], most: Sequence[int]) -> str:
    """The chain lengths by layer, as "5,7" or "2-5,2-7"."""
    return ",".join(f"{low}-{high}" if low > 1 else str(high) for low, high in zip(least, most, strict=True))


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    """A table that also reads well as plain text. All but the first columns are set to the right."""
    cells = [[str(cell).replace("|", r"\|") for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * (width - 1) + "-:"[i >= text_columns] for i, width in enumerate(widths)])
    padded = (
        (cell.rjust(widths[i]) if i >= text_columns else cell.ljust(widths[i]) for i, cell in enumerate(row))
        for row in cells
    )
    return "\n".join(f"| {' | '.join(row)} |" for row in padded)


def page(*blocks: str) -> str:
    return "\n\n".join(block for block in blocks if block) + "\n"


def as_csv(rows: Sequence[Mapping[str, object]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]) if rows else [], lineterminator="\n")
    writer.writeheader()
    writer.writerows({name: f"{v:.10g}" if isinstance(v, float) else v for name, v in row.items()} for row in rows)
    return text.getvalue()
