"""Turns any format's draft into an instance. The rules on layers, costs and links apply here, once for all formats."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from hrnp.io.ducts.reader import DuctReader, cheapest_ways, neighbouring_sites
from hrnp.io.formats.links_file import read_links_file
from hrnp.io.geo import crs, doubts, layering
from hrnp.io.geo.placing import place_among_neighbours
from hrnp.io.link_costs import CostSources
from hrnp.io.options import OptionNeeded, Options
from hrnp.io.tables import headers, lines, sites
from hrnp.io.tables.amounts import Amounts
from hrnp.io.tables.draft import Draft, Table
from hrnp.io.tables.layers import number_tiers, read_choice, read_layers
from hrnp.io.tables.listed_links import is_length, read_links
from hrnp.io.tables.positions import read_positions
from hrnp.io.tables.sections import unread_links_note
from hrnp.io.tables.sites import merge_repeats
from hrnp.io.tables.values import marks
from hrnp.io.text import blaming, writable
from hrnp.model import geometry
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.ducts import Ducts
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance, SiteId
from hrnp.model.layer_choice import LayerChoice, suggest_sizes
from hrnp.model.rules import MAX_LENGTH
from hrnp.model.words import counted, listing, shorten

InstanceT = TypeVar("InstanceT", bound=Instance)


def build(kind: type[InstanceT], draft: Draft, options: Options) -> InstanceT:
    with blaming(draft.path):
        builder = InstanceBuilder(draft, options)
        builder.place_sites()
        builder.price_links()
        builder.settle_layers()
        builder.drop_useless_links()
        return builder.instance(kind)


class InstanceBuilder:
    """Holds the steps of `build` apart, so that a summary can go on past a step that needs an option."""

    def __init__(self, draft: Draft, options: Options) -> None:
        self.draft = draft
        self.options = options
        self.notes = list(draft.notes)
        self.positions, self.system = self._tidy_sites()
        self.names = sites.read_names(draft.sites, self.notes)
        self.kept: Ints = np.arange(draft.sites.count)  # the rows of the sites that stay
        if self.positions is not None:
            self._note(doubts.far_sites_note(self.positions, self.system, self._listing))
        self.duct_reader = None if options.ducts is None else self._read_ducts()
        self.ducts: Ducts | None = None
        self.tables = self._tables_of_links()
        self.metric = self.system.metric
        if options.metric == "tsplib":
            self._use_tsplib_metric()
        if self.duct_reader:
            self.links = read_links(self.tables, self.names, cost_key=None, notes=[])
        else:
            self.links = read_links(self.tables, self.names, options.cost_key, self.notes)
        self.with_useless_links = self.links
        self.lists_links = any(table.count for table in self.tables)
        if not self.lists_links and not self.duct_reader:
            self._note(unread_links_note(draft.sites))
        self.amounts = Amounts(draft.path)
        self.layers: Ints | None = None
        self.choice: LayerChoice | None = None
        self.cost_source = ""
        self.new_link_factor: float | None = None

    def _note(self, note: str | None) -> None:
        if note:
            self.notes.append(note)

    def _tidy_sites(self) -> tuple[Floats | None, crs.System]:
        """Read the positions, and leave the draft with one row for each site and with numbers for its layers."""
        draft, options = self.draft, self.options
        if not draft.sites.count and draft.links.count:
            raise InputError("there are links but no sites; pass the file of the sites, and this one as --links")
        self._choose_columns("site", [draft.sites])
        positions, system = read_positions(draft.sites, options.crs, self.notes)
        layer_count = 0 if options.layers is None else np.array(options.layers, object).size + 1
        number_tiers(draft.sites, layer_count, self.notes)
        if draft.given_ids is None:
            draft.sites, positions = merge_repeats(draft.sites, positions, self.notes)
        return positions, system

    def _read_ducts(self) -> DuctReader:
        sites = lines.PlacedSites(self.names, self.positions, self.system)
        reader = DuctReader(self.options, self.draft, sites, self.notes)
        self.positions, self.system = reader.positions, reader.system
        return reader

    def _tables_of_links(self) -> list[Table]:
        options = self.options
        tables = [self.draft.links]
        if options.links is not None:
            tables.append(read_links_file(options.links, options, self.names, self.notes))
        self._choose_columns("link", [*tables, self.duct_reader.source.table] if self.duct_reader else tables)
        if self.duct_reader:
            tables = self._only_required(tables, self.duct_reader.is_own_file)
        for table in tables:
            if options.crs and table.crs == self.draft.sites.crs:
                table.crs = options.crs
        ends = lines.PlacedSites(self.names, self.positions, self.system)
        tables = [lines.follow_lines(table, ends, is_length(options.cost_key), self.notes) for table in tables]
        if options.links is not None and not tables[-1].count:
            hint = "are both files' coordinate systems known?" if self.positions is not None else "they need positions"
            raise InputError(f"no line names its ends, or runs between two of the sites; {hint}", options.links)
        return tables

    def _only_required(self, tables: list[Table], is_own_file: bool) -> list[Table]:
        """Keep the required links. With ducts every pair is a link, so a list of links says nothing else."""
        kept = [table.only(np.flatnonzero(marks(table, table.find(*headers.REQUIRED))).tolist()) for table in tables]
        if self.options.links is not None and not kept[-1].count:
            cause = "with --ducts every pair is a link, so --links serves only to require some, and none here is"
            raise InputError(f"{cause} marked `required`", self.options.links)
        unused = [table.count - required.count for table, required in zip(tables, kept, strict=True)]
        if is_own_file:
            del unused[0]  # the file's own links are the ducts
        if count := sum(unused):
            self.notes.append(f"did not use {counted(count, 'listed link')}: with ducts, only required ones count")
        if self.draft.matrix is not None and not is_own_file:
            self.notes.append("did not use the file's matrix: with ducts, a link costs its route")
        return kept

    def _choose_columns(self, kind: str, tables: list[Table]) -> None:
        for table in tables:
            table.choose(self.options.columns)
        for role, name in self.options.columns.items():
            if role in headers.ROLES[kind] and not any(role in table.chosen for table in tables):
                found = listing([header for table in tables for header in table.filled])
                cause = f"the {kind}s have only {found}" if found else f"there are no {kind}s"
                raise InputError(f"--column {role}={shorten(name)}: {cause}", tables[-1].path)

    def _use_tsplib_metric(self) -> None:
        metric = self.draft.tsplib_metric
        if self.system.on_globe and metric is not None:
            raise InputError("--metric tsplib and --crs each say how to measure; pass one of them")
        if metric is None:
            raise InputError("--metric tsplib needs a TSPLIB file with an EDGE_WEIGHT_TYPE")
        if self.draft.matrix is not None or self.positions is None:
            return
        if metric not in geometry.TSPLIB_METRICS:
            raise InputError(f"--metric tsplib knows {', '.join(geometry.TSPLIB_METRICS)}, but not {shorten(metric)}")
        self.metric = metric
        if metric == geometry.TSPLIB_GEO:
            self.positions = self.positions[:, ::-1].copy()  # the file has latitude first

    def place_sites(self) -> None:
        if self.positions is None or not (unplaced := np.isnan(self.positions[:, 0])).any():
            return
        which = f"{counted(int(unplaced.sum()), 'site')} with no position"
        if self.options.unplaced is None or (self.duct_reader and self.options.unplaced != "drop"):
            advice = "pass --unplaced neighbours to put such sites among their neighbours, or --unplaced drop"
            if self.duct_reader:
                advice = "give each a position or the id of a node of the ducts, or pass --unplaced drop"
            line = self.draft.sites.line_of(int(unplaced.argmax()))
            raise OptionNeeded(f"{which}: {self._listing(unplaced)}; {advice}", line=line)
        if unplaced.all():
            raise InputError("no site has a position, or the id of a node of the ducts that has one")
        if self.options.unplaced == "drop":
            first, second = unplaced[self.links.ends.T]
            links = self.links.without(first | second, "--unplaced drop removes an end")
            lost = counted(len(self.links) - len(links), "link")
            self.notes.append(f"dropped {which}, and with them {lost}: {self._listing(unplaced)}")
            self.links = replace(links, ends=(np.cumsum(~unplaced) - 1)[links.ends])
            self.kept, self.positions = self.kept[~unplaced], self.positions[~unplaced]
            return
        self.positions = place_among_neighbours(self.positions, self.links.ends, self.metric)
        if (adrift := np.isnan(self.positions[:, 0])).any():
            cause = f"no position, and no link that leads to a site with one: {self._listing(adrift)}"
            line = self.draft.sites.line_of(int(adrift.argmax()))
            raise InputError(f"{cause}; give each a position, or pass --unplaced drop", line=line)
        self.notes.append(f"put {which} among their neighbours: {self._listing(unplaced)}")

    def price_links(self) -> None:
        if self.duct_reader:
            self._join_ducts(self.duct_reader)
            return
        sources = CostSources(self.draft, self.tables, self.kept, self.positions, self.metric, self.system)
        find_costs = sources.of_listed if self.lists_links else sources.of_all_pairs
        self.links, self.cost_source, self.new_link_factor = find_costs(self.links, self.options.new_links, self.notes)

    def _join_ducts(self, reader: DuctReader) -> None:
        self.cost_source = reader.cost_source
        if self.positions is None or not np.isnan(self.positions).any():  # a summary goes on past unplaced sites
            self.ducts = reader.join(self.kept, self.ids, self.positions, self._listing)
            self.links = replace(self.links, costs=cheapest_ways(self.ducts, self.links.ends))

    def settle_layers(self) -> None:
        given = self.options.layers
        count = len(self.kept)
        wanted: Sequence[int] = np.ravel(np.array(given, object)).tolist()
        if self.options.choose_hubs:
            sizes = () if given is None else layering.checked_sizes(count, wanted)
            self.choice = read_choice(self.draft.sites, self.kept, sizes, self._listing)
            return
        if self.draft.sites.find(*headers.TOP_LAYER):
            self.notes.append("the sites' `top layer` counts only with --choose-hubs")
        if given is None:
            self.layers = read_layers(self.draft.sites, self.kept)
            if self.layers is None:
                suggested = ",".join(map(str, suggest_sizes(count)))
                advice = f"pass --choose-hubs to design them too, or --layers {suggested} to pick them by position"
                raise OptionNeeded(
                    f"the sites have no layers; {advice if count > 3 else 'a design needs 4 or more sites'}"
                )
            return
        if self.positions is not None:
            self.layers = layering.assign_layers(geometry.embed(self.metric, self.positions), wanted)
        elif self.ducts:
            self.layers = layering.assign_layers_by_cost(count, *neighbouring_sites(self.ducts), wanted)
        else:
            links = self.links.without_repeats()
            self.layers = layering.assign_layers_by_cost(count, links.ends, links.costs, wanted)
        if self.draft.sites.find(*headers.LAYER):
            self.notes.append("--layers replaces the layers that the file gives")

    def drop_useless_links(self) -> None:
        self.with_useless_links = listed = self.links
        no_loops = listed.without(listed.ends[:, 0] == listed.ends[:, 1], "it joins a site to itself")
        self.links = no_repeats = no_loops.without_repeats()
        if self.layers is not None:
            first, second = self.layers[no_repeats.ends].T
            self.links = no_repeats.without(np.abs(first - second) > 1, "it skips a layer")
        elif self.choice:
            no_repeats.refuse_required(self.choice.must_skip_a_layer(no_repeats.ends), "it skips a layer")
        counts = {
            "from a site to itself": len(listed) - len(no_loops),
            "repeated (the cheapest stays)": len(no_loops) - len(no_repeats),
            "skipping a layer": len(no_repeats) - len(self.links),
        }
        if self.lists_links and any(counts.values()):
            reasons = ", ".join(f"{count:,} {reason}" for reason, count in counts.items() if count)
            self.notes.append(f"dropped {counted(sum(counts.values()), 'link')}: {reasons}")

    def instance(self, kind: type[InstanceT]) -> InstanceT:
        layers = np.full(len(self.kept), max(2, len(self.choice.all_sizes))) if self.choice else self.layers
        assert layers is not None
        kept = self.kept.tolist()
        labels = self.names.labels
        return kind(
            ids=self.ids,
            labels=tuple(labels[row] for row in kept) if labels else None,
            layers=layers,
            choice=self.choice,
            ducts=self.ducts,
            has_clustered_layers=self.options.layers is not None and not self.choice,
            ends=self.links.ends,
            costs=self.links.costs,
            required=self.links.required,
            positions=self.positions,
            metric=self.metric,
            crs=self.system.code or None,
            new_link_factor=self.new_link_factor,
            name=self.name,
            cost_source=self.cost_source,
            max_chain=self.max_chain(),
            capacity=self.draft.capacity,
            max_length=self.draft.max_length,
            demands=self.demands(),
            ports=self.ports(),
            lengths=self.lengths(),
            caveats=self.amounts.caveats,
            notes=tuple(self.notes),
        )

    @property
    def ids(self) -> tuple[SiteId, ...]:
        ids = self.draft.given_ids or self.names.ids
        return tuple(ids[row] for row in self.kept.tolist())

    def demands(self) -> Floats | None:
        return self.amounts.demands(self.draft.sites, self.kept, self._listing)

    def ports(self) -> Floats | None:
        return self.amounts.ports(self.draft.sites, self.kept)

    def lengths(self) -> Floats | None:
        if self.duct_reader:
            return None
        if (stated := self.amounts.lengths(self.tables, self.with_useless_links, self.links)) is not None:
            if self.positions is not None and (self.new_link_factor or np.isnan(stated).any()):
                distances = geometry.distances(self.metric, *self.positions[self.links.ends.T])
                self.amounts.add_note(MAX_LENGTH, doubts.length_unit_note(stated, distances))
            return stated
        is_faulty = isinstance(self.amounts.caveats.get(MAX_LENGTH.name), InputError)
        if self.draft.matrix is None or self.positions is None or is_faulty:
            return None
        first, second = self.kept[self.links.ends.T]
        return np.asarray(self.draft.matrix[first, second])  # beside a matrix, positions serve only for drawing

    @property
    def name(self) -> str:
        stated = self.draft.attribute("name") or self.draft.attribute("label")
        return writable(stated if isinstance(stated, str) else Path(self.draft.path or "").stem)

    def max_chain(self) -> tuple[int, ...] | None:
        stated = self.draft.attribute(headers.MAX_CHAIN)
        if stated is None:
            return None
        text = " ".join(map(str, stated)) if isinstance(stated, list | tuple) else str(stated)
        words = re.findall(r"[^\s,;()\[\]]+", text)
        if not words or not all(re.fullmatch(r"[1-9][0-9]{0,8}(\.0)?", word) for word in words):
            raise InputError(
                f"the graph's max_chain is {shorten(stated)!r}; it takes whole numbers from 1, such as 5,7"
            )
        bounds = tuple(int(float(word)) for word in words)
        if self.layers is not None and len(bounds) not in (1, self.layers.max() - 1):
            self.notes.append(f"the graph's max_chain is not used: its {len(bounds)} numbers do not fit the layers")
            return None
        return bounds

    def _listing(self, chosen: Bools) -> str:
        ids, labels = self.names.ids, self.names.labels
        rows = self.kept[chosen].tolist()
        return listing([f"{labels[v]} ({ids[v]})" if labels and labels[v] != str(ids[v]) else ids[v] for v in rows])
