"""The rows to measure on: an instance, its rules and, from a reference file, its best known cost."""

from __future__ import annotations

import csv
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import hrnp
from experiments.runner.run import Subject
from experiments.tasks import rule_settings
from hrnp.model.errors import InputError
from hrnp.model.rules import MAX_CHAIN, MIN_CHAIN, PerLayer

_COLUMNS = ("instance", "nodes", "min_chain", "max_chain_2", "best_known")


@dataclass(frozen=True)
class Row:
    """The file is read only if the row is used."""

    name: str
    path: Path
    rules: Mapping[str, PerLayer]
    best_known: float | None = None
    stated_sites: int | None = None

    @cached_property
    def subject(self) -> Subject:
        return Subject(self.name, hrnp.read(self.path))

    @property
    def sites(self) -> int:
        return self.stated_sites or self.subject.instance.site_count

    @property
    def rule_settings(self) -> dict[str, Any]:
        return rule_settings(self.subject.instance, **self.rules)


def read_reference(path: Path) -> Iterator[Row]:
    """`instance` is a GML file's path from the reference's folder, without its suffix."""
    try:
        reader = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", path) from error
    header = reader.fieldnames or ()
    if missing := [column for column in _COLUMNS if column not in header]:
        raise InputError(f"the header lacks {', '.join(missing)}", path, 1)
    bounds = [column for column in header if re.fullmatch(r"max_chain_\d+", column)]
    for entry in reader:
        try:
            most = [int(entry[column]) for column in bounds if entry[column]]
            least = int(entry["min_chain"])
            sites = int(entry["nodes"])
            best = float(entry["best_known"])
        except (TypeError, ValueError):
            cause = "nodes, min_chain and max_chain_… take whole numbers, and best_known a cost"
            raise InputError(cause, path, reader.line_num) from None
        if not 0 <= best < math.inf:
            raise InputError(f"best_known is {best}, which is no cost", path, reader.line_num)
        rules: dict[str, PerLayer] = {MIN_CHAIN.name: least, MAX_CHAIN.name: most}
        yield Row(entry["instance"], path.parent / f"{entry['instance']}.gml", rules, best, sites)
