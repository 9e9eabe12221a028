"""Says what a file holds, for `hrnp info`, even if the file cannot be solved until an option is added."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hrnp.io.builder import InstanceBuilder
from hrnp.io.formats.detect import read_draft
from hrnp.io.geo import crs
from hrnp.io.options import OptionNeeded, Options
from hrnp.io.text import FilePath, blaming
from hrnp.model import geometry
from hrnp.model.arrays import Floats
from hrnp.model.ducts import Ducts
from hrnp.model.errors import InputError
from hrnp.model.rules import CAPACITY, MAX_LENGTH, NO_DEMANDS, PORTS, Rule
from hrnp.model.words import counted, one_line


class LayerSummary(NamedTuple):
    layer: int
    sites: int
    links: int  # listed, within the layer
    uplinks: int  # listed, to the layer above


@dataclass(frozen=True)
class Summary:
    name: str
    format: str
    sites: int
    links: int  # listed and kept
    new_links: int | None  # allowed besides; None while that depends on layers yet to be picked
    required: int
    layers: tuple[LayerSummary, ...]  # empty if there are none yet
    positions: str
    cost_source: str
    max_chain: tuple[int, ...] | None
    capacity: float | None
    max_length: float | None
    demands: str | None  # each in words; None if the file has none
    ports: str | None
    lengths: str | None
    ducts: str | None
    notes: tuple[str, ...]  # what was dropped or assumed
    needs: tuple[str, ...]  # what stands between this file and `solve`

    def as_dict(self) -> dict[str, Any]:
        return vars(self) | {"layers": [layer._asdict() for layer in self.layers]}

    def __str__(self) -> str:
        links = [f"{self.links:,} listed"]
        if self.required:
            links.append(f"{self.required:,} of them required")
        if self.new_links != 0:
            count = "" if self.new_links is None else f" ({self.new_links:,})"
            pair = "other pair" if self.links else "pair"
            links.append(f"and any {pair} in one layer or in adjacent layers{count}")
        facts = [("Links", ", ".join(links)), ("Positions", self.positions), ("Costs", self.cost_source)]
        if self.max_chain:
            facts.append(("Max chain", ",".join(map(str, self.max_chain))))
        limits = ("Capacity", self.capacity), ("Max length", self.max_length)
        facts += [(title, f"{limit:,.10g}") for title, limit in limits if limit]
        amounts = ("Demands", self.demands), ("Ports", self.ports), ("Lengths", self.lengths), ("Ducts", self.ducts)
        facts += [(title, words) for title, words in amounts if words]
        facts += [("Note", note) for note in self.notes] + [("To solve", need) for need in self.needs]
        lines = [f"{self.name} ({self.format}): {counted(self.sites, 'site')}"]
        lines += [f"{title:<10} {fact}" for title, fact in facts]
        if self.layers:
            lines += ["", "Layer    Sites    Links  Uplinks"]
            lines += ["{:>5} {:>8,} {:>8,} {:>8,}".format(*layer) for layer in self.layers]
        return "\n".join(map(one_line, lines))


def summarise(path: FilePath, **options: Any) -> Summary:
    """Read a file as far as the options of `hrnp.read` allow. A damaged file raises an InputError."""
    chosen = Options(**options)
    needs = []

    def attempt(step: Callable[[], None]) -> bool:
        try:
            step()
        except OptionNeeded as need:
            needs.append(need.cause)
            return False
        return True

    with blaming(path):
        builder = InstanceBuilder(read_draft(path, chosen), chosen)
        placed, priced = attempt(builder.place_sites), attempt(builder.price_links)
        if (placed and priced) or chosen.layers is None:  # picking layers needs the positions or costs
            attempt(builder.settle_layers)
        builder.drop_useless_links()
        max_chain = builder.max_chain()
    layers = _by_layer(builder)
    return Summary(
        name=builder.name,
        format=builder.draft.format,
        sites=len(builder.kept),
        links=len(builder.links),
        new_links=0 if builder.new_link_factor is None and chosen.ducts is None else _unlisted_pairs(layers),
        required=int(builder.links.required.sum()),
        layers=layers,
        positions=_kind_of_positions(builder),
        cost_source=builder.cost_source or "none",
        max_chain=max_chain,
        capacity=builder.draft.capacity,
        max_length=builder.draft.max_length,
        demands=_in_words(builder.demands(), "site", CAPACITY, builder),
        ports=_in_words(builder.ports(), "site", PORTS, builder),
        lengths=_in_words(builder.lengths(), "link", MAX_LENGTH, builder),
        ducts=_about_ducts(builder.ducts) if builder.ducts else None,
        notes=tuple(builder.notes),
        needs=tuple(needs),
    )


def _in_words(amounts: Floats | None, owner: str, rule: Rule, builder: InstanceBuilder) -> str | None:
    caveat = builder.amounts.caveats.get(rule.name)
    if amounts is None:
        is_faulty = isinstance(caveat, InputError) and not caveat.cause.startswith(NO_DEMANDS)
        return f"of no use for {rule.option}: {caveat}" if is_faulty else None
    stated = amounts[~np.isnan(amounts)]
    if not len(stated):
        return None
    spread = f"{stated.min():,.7g} to {stated.max():,.7g}, and {stated.sum():,.7g} in all"
    return f"{spread}, for {counted(len(stated), owner)}; {rule.option} uses them" + (f"; {caveat}" if caveat else "")


def _about_ducts(ducts: Ducts) -> str:
    own = ~ducts.is_lead_in
    size = f"{int(own.sum()):,}, with a length of {ducts.lengths[own].sum():,.7g} in all"
    bridges = f"{int((own & ducts.is_bridge).sum()):,} with no way round them"
    return f"{size}; {bridges}; {counted(int(ducts.is_lead_in.sum()), 'lead-in')} besides"


def _by_layer(builder: InstanceBuilder) -> tuple[LayerSummary, ...]:
    if builder.layers is None:
        return ()
    sites = np.bincount(builder.layers)
    upper, lower = np.sort(builder.layers[builder.links.ends], axis=1).T
    links, uplinks = (np.bincount(lower[kind], minlength=len(sites)) for kind in (upper == lower, upper != lower))
    return tuple(LayerSummary(k, int(sites[k]), int(links[k]), int(uplinks[k])) for k in range(1, len(sites)))


def _unlisted_pairs(layers: tuple[LayerSummary, ...]) -> int | None:
    count, above = 0, 0
    for _, sites, links, uplinks in layers:
        count += sites * (sites - 1) // 2 + sites * above - links - uplinks
        above = sites
    return count if layers else None


def _kind_of_positions(builder: InstanceBuilder) -> str:
    if builder.positions is None:
        return "none"
    system = builder.system
    kind = "latitude and longitude" if system.is_geographic or builder.metric == geometry.TSPLIB_GEO else "x and y"
    return f"{kind}, in {system.name}" if system.is_located and system != crs.DEGREES else kind
