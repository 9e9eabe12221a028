"""Writes notes on input that is valid, but is likely to mean something other than what it says."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from hrnp.io.geo import crs
from hrnp.io.geo.crs import System
from hrnp.model import geometry
from hrnp.model.arrays import Bools, Floats, Ints
from hrnp.model.errors import InputError
from hrnp.model.words import counted, shorten

_LAST_TOWNS, _WIDEST_POLAR_NETWORK = 72, 45  # in degrees of latitude
_MOST_DISTORTION = 1.02
# A site is far out if it lies this many times as far from the middle as any of the rest. The globe has little room.
_FAR_ON_THE_GLOBE, _FAR_IN_A_PLANE = 3, 10
_FEWEST_FOR_A_MIDDLE = 4
_MOST_FAR_SHARE = 0.25
_OPEN_SEA_DEGREES = 3
# A cable is a little longer than the straight line, and seldom twice as long.
_DETOURS = (0.9, 2.0)


def degrees_note(coordinates: Floats, system: System) -> str | None:
    """Point out planar coordinates that look like degrees.

    Drawings and made-up sites have whole numbers, lie in the unit square, or would reach from tropics to pole.
    """
    placed = coordinates[~np.isnan(coordinates[:, 0])]
    if not 1 < np.abs(placed).max() <= 180 or not (placed % 1).any() or not any(map(_may_be_latitudes, placed.T)):
        return None
    taken = f"in {shorten(system.name)}, as the file declares" if system.is_located else "as planar"
    advice = "if x is the longitude and y the latitude, pass --crs EPSG:4326"
    return f"the coordinates look like degrees, but are taken {taken}; {advice}, and otherwise --crs {_short(system)}"


def _may_be_latitudes(values: Floats) -> bool:
    reach = np.abs(values).max()
    return bool(reach <= _LAST_TOWNS or (reach <= 90 and np.ptp(values) <= _WIDEST_POLAR_NETWORK))


def _short(system: System) -> str:
    return shorten(system.code, 20) if system.is_located else crs.PLANAR.code


def projection_note(system: System, coordinates: Floats) -> str:
    note = f"the sites are in {shorten(system.name)}: distances are planar, and their unit is the {system.unit}"
    placed = coordinates[~np.isnan(coordinates[:, 0])]
    pairs = np.stack([placed[placed.argmin(axis=0)], placed[placed.argmax(axis=0)]])  # across the sites, both ways
    with suppress(InputError), np.errstate(all="ignore"):
        degrees = crs.transform(pairs.reshape(-1, 2), system, crs.DEGREES).reshape(pairs.shape)
        planar = system.unit_size * geometry.distances(geometry.EUCLIDEAN, *pairs)
        for scale in planar / geometry.distances(geometry.GREAT_CIRCLE, *degrees):
            if np.isfinite(scale) and not 1 / _MOST_DISTORTION < scale < _MOST_DISTORTION:
                return f"{note}; here this projection makes them about {scale:.2f} times those on the ground"
    return note


def far_sites_note(positions: Floats, system: System, names_of: Callable[[Bools], str]) -> str | None:
    placed = np.flatnonzero(~np.isnan(positions[:, 0]))
    if len(placed) < _FEWEST_FOR_A_MIDDLE:
        return None
    points = geometry.embed(system.metric, positions[placed])
    away = np.linalg.norm(points - np.median(points, axis=0), axis=1)
    ranked = np.sort(away)[-1 - int(_MOST_FAR_SHARE * len(away)) :]
    factor = _FAR_ON_THE_GLOBE if system.on_globe else _FAR_IN_A_PLANE
    leaps = np.flatnonzero((ranked[1:] > factor * ranked[:-1]) & (ranked[:-1] > 0))
    far = np.zeros(len(positions), np.bool_)
    if len(leaps):
        far[placed] = away > ranked[leaps[0]]
    if system.on_globe:
        far |= _adrift_at_zero(positions, placed)
    if not far.any():
        return None
    hint = "are the coordinates swapped or mistyped?"
    if not positions[far].any(axis=1).all():
        hint = "0, 0 often stands for a position that is not known"
    return f"{counted(int(far.sum()), 'site')} far from all the others: {names_of(far)}; {hint}"


def _adrift_at_zero(positions: Floats, placed: Ints) -> Bools:
    """Mark the sites at 0, 0, however wide the network is, unless another site lies near that patch of sea."""
    at_zero = (positions == 0).all(axis=1)
    others = positions[placed][~at_zero[placed]]
    return np.asarray(at_zero & bool(len(others) and np.abs(others).max(axis=1).min() > _OPEN_SEA_DEGREES))


def cost_unit_note(costs: Floats, distances: Floats, source: str, factor: float, system: System) -> str | None:
    """Point out listed costs that are no distances, since `--new-links` prices the other links by distance."""
    if (rate := usual_ratio(costs, distances)) is None:
        return None
    unit, size = _unit_of(system)
    usual = f"the costs from {source} are not distances: they are usually {_figure(rate / size)} per {unit}"
    ours = f"--new-links {factor:g} makes a new link cost {_figure(factor / size)} per {unit}"
    return f"{usual}, while {ours}; --new-links {_figure(rate)} would match, and {_figure(2 * rate)} is twice that"


def length_unit_note(lengths: Floats, distances: Floats) -> str | None:
    """Point out stated lengths in another unit than the distances, which stand in for the missing lengths."""
    if (rate := usual_ratio(lengths, distances)) is None:
        return None
    usual = f"the links' lengths are usually {_figure(rate)} times their distance"
    return f"{usual}, but a link without one counts with its distance as it is; are the units the same?"


def usual_ratio(amounts: Floats, distances: Floats) -> float | None:
    """Return the median ratio of the amounts to the distances, or None if the amounts may well be distances."""
    telling = (amounts > 0) & (distances > 0)
    if not telling.any():
        return None
    with np.errstate(all="ignore"):
        ratio = float(np.median(amounts[telling] / distances[telling]))
    return None if _DETOURS[0] <= ratio <= _DETOURS[1] else ratio


def _unit_of(system: System) -> tuple[str, float]:
    """Return the unit to quote a rate in, and the size of one unit of distance in it."""
    if system.is_located:
        return "km", 1.0 if system.on_globe else system.unit_size
    return "unit of x and y", 1.0


def _figure(value: float) -> str:
    """Round a number to three digits, in a form that an option takes."""
    return f"{float(f'{value:.3g}'):.12g}"
