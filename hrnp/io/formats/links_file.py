"""Reads the links of `--links` from a file of any format."""

from __future__ import annotations

import numpy as np

from hrnp.io.formats.detect import read_draft
from hrnp.io.options import Options
from hrnp.io.tables import headers
from hrnp.io.tables.draft import Draft, Table
from hrnp.io.tables.sites import Directory
from hrnp.io.text import FilePath, blaming
from hrnp.model.arrays import Floats
from hrnp.model.errors import InputError


def read_links_file(path: FilePath, options: Options, sites: Directory, notes: list[str]) -> Table:
    draft = read_draft(path, options, links_only=True)
    notes.extend(draft.notes)
    if draft.matrix is not None:
        list_matrix(draft.matrix, draft.links)
    table = draft.links
    if not table.count:
        raise InputError("this file lists no links", path)
    table.path = path
    table.choose(options.columns)
    with blaming(path):
        _refer_by_name(draft, sites)
    return table


def list_matrix(matrix: Floats, links: Table) -> None:
    """Give a TSPLIB matrix's costs to the file's own list of edges, or list every pair if there is none."""
    if not links.count:
        for role, ends in zip(("source", "target"), np.triu_indices(len(matrix), 1), strict=True):
            links.put(role, dict(enumerate((ends + 1).tolist())))
        links.count = len(links.columns["source"])
    places = {str(place + 1): place for place in range(len(matrix))}
    pairs = ([places.get(str(links.columns[role][row])) for role in ("source", "target")] for row in range(links.count))
    links.put("cost", {row: float(matrix[tuple(pair)]) for row, pair in enumerate(pairs) if None not in pair})


def _refer_by_name(draft: Draft, sites: Directory) -> None:
    """Match ends to sites by name if all names fit, since a graph's own ids may match other sites only by chance."""
    ends, ids = draft.links.find_pair(headers.ENDS), draft.sites.find(*headers.ID)
    labels = draft.sites.find(*headers.LABEL)
    if not (ends and ids and labels):
        return
    names = {str(site): labels.values.get(row) for row, site in ids.values.items()}
    used = {str(site) for column in ends for site in column.values.values()}
    fitting = {site: sites.find(names[site]) for site in used if names.get(site) is not None}
    if all(len(fitting.get(site, ())) == 1 for site in used):
        for column in ends:
            draft.links.put(column.header, {row: sites.ids[fitting[str(v)][0]] for row, v in column.values.items()})
