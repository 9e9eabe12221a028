"""The rows to measure on, and the options that choose among them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, NoReturn

import click

import hrnp
from experiments.command import COUNT, Pattern
from experiments.runner.run import Subject
from experiments.tasks import rule_settings
from hrnp.cli.options import together
from hrnp.model.errors import InputError
from hrnp.model.problem import Problem
from hrnp.model.rules import RuleValue


class TableLine(NamedTuple):
    table: Path
    line: int


@dataclass(frozen=True)
class Row:
    """An instance, its rules, and what is known of its optimum. The file is read only if the row is used."""

    name: str
    path: Path
    rules: Mapping[str, RuleValue]
    reading: Mapping[str, Any] = field(default_factory=dict)  # the keywords of `hrnp.read`
    options: str = ""  # both of those, as on the command line
    best_known: float | None = None
    lower_bound: float | None = None
    stated_sites: int | None = None
    place: TableLine | None = None

    @property
    def family(self) -> str:
        return PurePosixPath(self.name).parent.name

    @cached_property
    def subject(self) -> Subject:
        with self._blaming_the_table():
            return Subject(self.name, hrnp.read(self.path, **self.reading))

    @property
    def sites(self) -> int:
        return self.stated_sites or self.subject.instance.site_count

    @property
    def rule_settings(self) -> dict[str, Any]:
        instance = self.subject.instance
        with self._blaming_the_table():
            return rule_settings(instance, **self.rules)

    @property
    def problem(self) -> Problem:
        return Problem.of(self.subject.instance, **self.rule_settings)

    def refuse(self, cause: str) -> NoReturn:
        raise InputError(cause, *(self.place or (self.name,)))

    @contextmanager
    def _blaming_the_table(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            if self.place is None:
                raise
            raise InputError(str(error), *self.place) from None


selection_options = together(
    click.option("--family", "families", metavar="NAME", multiple=True, help="Only this folder's rows; repeatable."),
    click.option("--only", type=Pattern(), default="", help="Only the rows whose name matches."),
    click.option("--sites", type=(int, int), metavar="LEAST MOST", help="Only the rows of these sizes."),
    click.option("--every", type=COUNT, default=1, metavar="N", help="Only every Nth of those rows."),
)


class Selection(NamedTuple):
    """The values of `selection_options`."""

    families: tuple[str, ...]
    only: re.Pattern[str]
    sites: tuple[int, int] | None
    every: int

    @staticmethod
    def taken_from(options: dict[str, Any]) -> Selection:
        return Selection(**{name: options.pop(name) for name in Selection._fields})

    def choose(self, rows: Iterable[Row], usual_sites: tuple[int, int] | None = None) -> list[Row]:
        rows = list(rows)
        present = {row.family for row in rows}
        if unknown := [family for family in self.families if family not in present]:
            known = ", ".join(sorted(filter(None, present))) or "none"
            raise InputError(f"no row is of the --family {unknown[0]}; these rows have {known}")
        span = self.sites or usual_sites
        named = (row for row in rows if row.family in (self.families or present) and self.only.search(row.name))
        return [row for row in named if span is None or span[0] <= row.sites <= span[1]][:: self.every]
