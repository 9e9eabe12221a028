"""The tolerances and tuning parameters of the chain model. No parameter bears on whether a bound is true."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

COST_PER_SITE = 100.0  # roughly, after scaling; every absolute tolerance in this package assumes it
COST_EPSILON = 1e-6  # a scaled cost, or a reduced cost, that is nearer to 0 counts as 0
WEIGHT_EPSILON = 1e-6  # likewise a chain's weight in the LP, or a row's slack


@dataclass(frozen=True)
class GraphParams:
    neighbours: int = 8  # that a column remembers at each site, to begin with
    walk_neighbours: int = 6  # likewise a walk of the completion bounds
    # Every pricing visits each site at each number of units, so a full load counts as only so many.
    load_units: int = 300
    most_cells: int = 60_000
    far: int = 20  # sites so many short links apart seldom share a chain, and count as wholly remote


@dataclass(frozen=True)
class PricingParams:
    # Extensions into one site, for each site's worth of units. Most rounds need only the first; a proof needs the last.
    beam_widths: tuple[int, ...] = (16, 200, 3_000, 100_000_000)
    narrowest_beam: int = 1  # for one cell
    widest_beam: int = 300_000  # a kernel cannot be interrupted within a cell
    rivals: int = 2_000  # tried on a label; any more are slower than keeping it
    unproven_share: float = 0.25  # of the shortfall: if the bound loses more beside it, the lowered duals are priced
    quick_beams: int = 2  # so many of them cost little beside the LP
    few_chains: int = 20  # fewer barely move the LP, so the second beam is worth its time
    chains_per_site: float = 0.4  # added to the LP at a time; more slow it down
    shortlist: int = 20  # times as many are looked at, to find some for each part of the layer


@dataclass(frozen=True)
class NarrowingParams:
    labels_per_second: int = 400_000  # for an enumeration
    sharpening_share: float = 0.12
    early_room: float = 0.1  # of the labels. The rest is released with the units, so a hopeless try ends soon.
    all_room_from: float = 0.5  # of the units
    labels_per_chain: int = 12  # room for chains, in step with that for labels
    most_chains: int = 300_000  # each pricing scans them all
    time_share: float = 0.15  # for ruling out links, and as much for enumerating
    retry_share: float = 0.8  # wait until the gap has shrunk to this share
    retry_growth: float = 2.0  # or the time spent has grown so much


@dataclass(frozen=True)
class PricingEffort:
    """How hard a round of pricing tries."""

    beams: int  # how many of the beam widths
    shortfall: float  # the share of the gap that the LP's value may still be too high by


@dataclass(frozen=True)
class GenerationParams:
    # The box round the duals, as shares of the typical dual. An empty LP has only a guess for its centre.
    first_radius: float = 0.1
    radius: float = 0.02
    widening: float = 2.5  # each time that the box binds and pricing finds nothing
    least_typical_dual: float = COST_PER_SITE / 100  # so that duals of 0 can still move
    widest_radius: float = 100 * COST_PER_SITE  # a wider box steadies nothing, and is lifted
    quick_box_cover: float = 0.02  # the share of the cover that the box may supply where no bound is sought
    smoothing_step: float = 0.6  # from the best duals towards the LP's
    thorough: PricingEffort = PricingEffort(beams=len(PricingParams.beam_widths), shortfall=0.05)  # for a bound
    quick: PricingEffort = PricingEffort(beams=PricingParams.quick_beams, shortfall=0.15)  # between rounds of cuts
    boxed: PricingEffort = PricingEffort(
        beams=1, shortfall=0.25
    )  # while the box binds, and the duals are about to move anyway
    widest_gap: float = 0.02  # of the LP's value: a wider one says more about the incumbent than about the LP
    # The bound is refreshed after this growth of the time spent, plus these seconds, so it takes a small share.
    refresh_growth: float = 1.5
    refresh_seconds: float = 1.0
    # The simplex slows with the columns. Trimming keeps so many, and waits until there are `trim_at` times more.
    columns_per_row: float = 2.0
    spare_columns: int = 100
    trim_at: float = 1.5
    artificial_cost: float = 1.05  # times the cutoff: enough to prune, and no dearer, as it caps the duals
    # Shares of the time spent, for seeking a design among the LP's chains: in all, and in one try.
    recombination_share: float = 0.04
    longest_recombination: float = 0.12
    # A site's first dual, in its two cheapest links' mean and in its share of a full chain's uplinks.
    first_link_dual: float = 1.0
    first_uplink_dual: float = 0.9


@dataclass(frozen=True)
class TailingOff:
    """Cutting goes on while the last `rounds` have each closed this share of the gap, on average."""

    rounds: int
    gain: float

    def has_begun(self, values: Sequence[float], gap: float) -> bool:
        """Tell whether cutting has stopped paying, from the LP's value after each round."""
        least_gain = max(self.rounds * self.gain * gap, COST_EPSILON)
        return len(values) > self.rounds and values[-1] - values[-1 - self.rounds] <= least_gain


@dataclass(frozen=True)
class AscentStage:
    leeway: float  # by which a cut may be missed. It leaves fewer cuts with a dual, which keeps pricing quick.
    uses_memory: bool
    tailing_off: TailingOff


@dataclass(frozen=True)
class AscentParams:
    fewest_sites: int = 250  # on fewer, the simplex method is as fast, and its duals are easier to price
    near_enough: float = 0.002  # of the cutoff: from there a proof is in sight, and needs exact duals
    stages: tuple[AscentStage, ...] = (
        AscentStage(leeway=0.1, uses_memory=False, tailing_off=TailingOff(rounds=1, gain=0.07)),
        AscentStage(leeway=0.12, uses_memory=True, tailing_off=TailingOff(rounds=2, gain=0.04)),
        AscentStage(leeway=0.06, uses_memory=True, tailing_off=TailingOff(rounds=2, gain=0.025)),
        AscentStage(leeway=0.03, uses_memory=True, tailing_off=TailingOff(rounds=3, gain=0.015)),
    )
    moves_per_round: int = 5  # of cuts
    violation: float = 0.04  # of a new cut, beyond the leeway
    # Exact pricing may take this share of the time, and is tried where it could close so much of the board's gap.
    wide_beam_share: float = 0.4
    least_lead: float = 0.1
    # A move takes the most steps once missing chains could save at most the settled share of the cost.
    fewest_steps: int = 20
    most_steps: int = 600
    settled: float = 0.017
    dual_step: float = 0.06  # of a site's first dual. Longer steps leave more chains negative, and pricing slow.
    least_step: float = 0.3  # of the typical one
    least_cut_dual: float = 1e-3
    columns_per_site: int = 6
    # Rough weights are seldom 0. A chain stays in the LP, counts in separation, or has its cycle forbidden above these.
    in_use: float = 2e-4
    least_weight: float = 0.01
    least_cycle_weight: float = 0.03


@dataclass(frozen=True)
class CuttingParams:
    at_root: TailingOff = TailingOff(rounds=3, gain=0.01)  # patient, as the root's cuts serve the whole tree
    below_root: TailingOff = TailingOff(rounds=1, gain=0.07)
    widest_gap: float = 0.005  # of the LP's value, so that a poor incumbent does not end the cutting
    wide_beam_share: float = 0.35  # of the time, for the exact pricing that turns a round's value into a bound
    # Cuts with a memory make pricing harder. They wait until the others no longer pay, or are this scarce.
    without_memory: TailingOff = TailingOff(rounds=1, gain=0.12)
    sites_per_cut: int = 60
    # Where pricing takes less of the time than this after so many rounds, only the stronger cuts are worth their rows.
    cheap_pricing_share: float = 0.4
    plain_rounds: int = 2
    longest_cycle: int = 5  # in sites that must remember; a longer one is forbidden only if there is nothing else to do


@dataclass(frozen=True)
class SeparationParams:
    violation: float = 0.03  # a cut that is violated by less is not worth its row
    most_steps: int = 50_000_000  # for one search of one layer, as a kernel cannot be interrupted
    tie_break: float = 1e-3  # the weight of nearness in a search; too small to outweigh a chain
    noise: float = 0.1  # within the tie break, so that each round grows other sets
    subset_sizes: tuple[int, ...] = (3, 5)  # an even size gives nothing beyond the cover rows
    most_hub_pairs: int = 8  # at a site; all their subsets are tried
    hub_pair_handicap: float = 0.05  # small ring cuts are easier on pricing
    spread_handicap: float = 0.4  # subsets of near sites also hit the chains that pricing finds next
    mostly: float = 0.6  # of a site's weight must hang from a set, for its load to be counted there
    # For each round and layer. More cuts, or more at one site, slow the LP by more than they gain.
    most_capacity_cuts: int = 30
    capacity_cuts_at_site: int = 3
    link_cuts_at_site: int = 10  # capacity cuts without memory
    sets_per_seed: int = 3  # for those
    most_capacity_memory: int = 6  # sites. The completion bounds grant the reward anew after each of them.
    least_subset_cuts: int = 5
    sites_per_subset_cut: int = 4
    most_subset_cuts: int = 60
    subset_cuts_at_site: int = 2
    shortlist: int = 20  # subsets for each site that are made into cuts to choose from


@dataclass(frozen=True)
class BranchingParams:
    # Candidates for each layer; each costs two LPs.
    fresh: int = 6  # by their weights
    remembered: int = 3  # by how they did at other nodes
    remote_handicap: float = 4.0  # keeping remote sites apart changes little
    # A few pivots weed the candidates out, and only the finalists get enough to be told apart.
    first_pivots: int = 25
    finalists: int = 3
    final_pivots: int = 200


GRAPH = GraphParams()
PRICING = PricingParams()
NARROWING = NarrowingParams()
GENERATION = GenerationParams()
ASCENT = AscentParams()
CUTTING = CuttingParams()
SEPARATION = SeparationParams()
BRANCHING = BranchingParams()
