"""Tables, as Markdown and as CSV, and the small statistics that fill them."""

from __future__ import annotations

import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from hrnp.io.formats.csv_text import format_rows
from hrnp.model.rules import MAX_CHAIN, MIN_CHAIN, RULES, Rule
from hrnp.model.words import one_line

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)
MISSING = "–"
TERMS = "hrnp's docs/benchmarks.md#gaps defines excess and gap."


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def mean(values: Iterable[float | None]) -> float | None:
    """Average the values that are known."""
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
    """Format a number to at least this many significant digits."""
    if value is None:
        return MISSING
    if value == 0 or not 1e-4 <= abs(value) < 1e12:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def percent(value: float | None, decimals: int = 2) -> str:
    return MISSING if value is None else f"{value:z.{decimals}f}%"


def share(count: int, total: int) -> str:
    """Format a share in whole percent, but never round it to none or to all."""
    rounded = round(100 * count / total)
    return f"{min(max(rounded, 1), 99) if 0 < count < total else rounded}%"


def lengths_label(settings: Mapping[str, Any]) -> str:
    """Format a run's chain lengths, as "5,7" or "2-5,2-7", and any further rules, as "5,7 capacity 50,16"."""
    bounds = zip(settings.get(MIN_CHAIN.name, ()), settings.get(MAX_CHAIN.name, ()), strict=True)
    words = [",".join(f"{least}-{most}" if least > 1 else str(most) for least, most in bounds)]
    for rule in RULES:
        if rule.name in settings and rule not in (MIN_CHAIN, MAX_CHAIN):
            words.append(rule.name)
            if isinstance(rule, Rule):
                words.append(",".join("inf" if value is None else f"{value:.10g}" for value in settings[rule.name]))
    return " ".join(words)


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> str:
    """Format a table that also reads well as plain text. All but the first columns are set to the right."""
    cells = [[one_line(cell).replace("|", r"\|") for cell in row] for row in (header, *rows)]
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
    header = list(rows[0]) if rows else []
    body = ([row.get(name) for name in header] for row in rows)
    return format_rows([header, *body], line_end="\n", float_format=".10g")
