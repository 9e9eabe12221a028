"""The one reader of tables of rows, whose rules stand in a column of options or in columns of their own."""

from __future__ import annotations

import csv
import io
import math
import os
import re
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import click

from experiments.inputs import bundled_folder
from experiments.rows import Row, TableLine
from experiments.tasks import take_rules
from hrnp.cli.options import reading_options, rule_options
from hrnp.io.text import blaming, read_text
from hrnp.model.errors import InputError
from hrnp.model.rule_kinds import Switch
from hrnp.model.rules import RULES, Rule
from hrnp.model.words import shorten

Entry = dict[str, str]  # a line's cells, by column
_COLUMNS = ("instance", "best_known")
_ON, _OFF = ("yes", "true", "1"), ("no", "false", "0", "")
_SUFFIX = re.compile(r"(\.[A-Za-z]+)?(\.gz)?$")


@click.command(add_help_option=False)
@rule_options
@reading_options
def _problem_options(**_: Any) -> None:
    """Stand for the options of `hrnp solve` that say what the problem is."""


def benchmark_table() -> Path:
    return bundled_folder() / "benchmarks.csv"


def read_rows(table: Path) -> list[Row]:
    with blaming(table):
        rows = [_row(entry, TableLine(table, line)) for line, entry in _entries(read_text(table).content)]
    if not rows:
        raise InputError("there is no row below the header", table)
    return rows


def _entries(text: str) -> Iterator[tuple[int, Entry]]:
    lines = _lines(text)
    line, titles = next(lines, (1, []))
    header = [title.lower().replace(" ", "_") for title in titles]
    missing = [column for column in _COLUMNS if column not in header]
    has_rule_columns = any(rule.name in header or _layer_columns(rule, header) for rule in RULES)
    if "options" not in header and not has_rule_columns:
        missing.append("options")
    if missing:
        raise InputError(f"the header lacks {', '.join(missing)}", line=line)
    if repeated := [column for column in header if header.count(column) > 1 and _is_read(column)]:
        raise InputError(f"the header has {repeated[0]} twice", line=line)
    # Released tables, with max_chain_2 and so on, may have remarks beyond their last column.
    may_run_on = "options" not in header and "max_chain_2" in header
    for line, cells in lines:
        if any(cells[len(header) :]) and not may_run_on:
            raise InputError("there are more cells than columns; a cell with a comma needs quotation marks", line=line)
        yield line, dict.fromkeys(header, "") | dict(zip(header, cells, strict=False))


def _is_read(column: str) -> bool:
    is_rule = any(column == rule.name or _layer_columns(rule, [column]) for rule in RULES)
    return is_rule or column in (*_COLUMNS, "options", "lower_bound", "nodes")


def _lines(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the lines that hold anything, with their numbers."""
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cells := [cell.strip() for cell in cells]):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"this is not CSV: {error}", line=reader.line_num) from None


def _layer_columns(rule: Rule | Switch, header: Iterable[str]) -> dict[int, str]:
    """Find the columns that give a rule for one layer, such as max_chain_3."""
    matches = (re.fullmatch(rf"{rule.name}_(\d{{1,3}})", column) for column in header)
    return {int(match[1]): match[0] for match in matches if match}


def _as_option(rule: Rule | Switch, entry: Entry, place: TableLine) -> str:
    """Write a rule's columns as on the command line. An instance with fewer layers leaves the last ones blank."""
    value = entry.get(rule.name, "")
    by_layer = {layer: entry[column] for layer, column in _layer_columns(rule, entry).items() if entry[column]}
    if sum([bool(value), bool(by_layer), rule.option in entry.get("options", "")]) > 1:
        raise InputError(f"{rule.name} is given twice", *place)
    if isinstance(rule, Switch):
        if by_layer or value.lower() not in (*_ON, *_OFF):
            raise InputError(f"{rule.name} takes one column, with yes or no", *place)
        return rule.option if value.lower() in _ON else ""
    if by_layer:
        if min(by_layer) < rule.span.first:
            raise InputError(f"{rule.name} begins at layer {rule.span.first}, not {min(by_layer)}", *place)
        layers = range(rule.span.first, max(by_layer) + 1)
        if blank := [layer for layer in layers if layer not in by_layer]:
            raise InputError(f"{rule.name}_{blank[0]} has no value, but a later layer has one", *place)
        value = ",".join(by_layer[layer] for layer in layers)
    return shlex.join([rule.option, value]) if value else ""


def _row(entry: Entry, place: TableLine) -> Row:
    for column in _COLUMNS:
        if not entry[column]:
            raise InputError(f"{column} is empty", *place)
    best_known = _cost(entry, "best_known", place)
    has_bound = any(map(str.isdecimal, entry.get("lower_bound", "")))  # tables also say "n/a" or "-"
    lower_bound = _cost(entry, "lower_bound", place) if has_bound else None
    if lower_bound is not None and lower_bound > best_known:
        raise InputError(f"lower_bound {lower_bound:.10g} is above best_known {best_known:.10g}", *place)
    sites = entry.get("nodes", "")
    if not re.fullmatch(r"\d{0,9}", sites):
        raise InputError(f"nodes takes a whole number, not {shorten(sites)!r}", *place)
    stated = [entry.get("options", ""), *(_as_option(rule, entry, place) for rule in RULES)]
    options = " ".join(filter(None, stated))
    keywords = _keywords(options, place)
    file = entry["instance"]
    if os.path.isfile(place.table.parent / f"{file}.gml"):  # noqa: PTH113, as `Path.is_file` raises on a long name
        file += ".gml"
    rules = take_rules(keywords)
    return Row(
        name=_SUFFIX.sub("", file, count=1),
        path=place.table.parent / file,
        rules=rules,
        reading=keywords,
        options=options,
        best_known=best_known,
        lower_bound=lower_bound,
        stated_sites=int(sites) if sites else None,
        place=place,
    )


def _cost(entry: Entry, column: str, place: TableLine) -> float:
    try:
        cost = float(entry[column])
    except ValueError:
        cost = math.nan
    if not 0 <= cost < math.inf:
        raise InputError(f"{column} is {shorten(entry[column])!r}, which is no cost such as 1299.246", *place)
    return cost


def _keywords(options: str, place: TableLine) -> dict[str, Any]:
    """Parse the rules and reading options that these words give, with paths taken from the table's folder."""
    try:
        parsed = _problem_options.make_context("options", shlex.split(options)).params
    except click.NoSuchOption as error:
        known = ", ".join(option.opts[0] for option in _problem_options.params)
        raise InputError(f"a row cannot take {shorten(error.option_name)}; it takes {known}", *place) from None
    except click.UsageError as error:
        raise InputError(error.format_message(), *place) from None
    except ValueError as error:  # from shlex
        raise InputError(f"in the options: {error}", *place) from None
    return {name: place.table.parent / value if isinstance(value, Path) else value for name, value in parsed.items()}
