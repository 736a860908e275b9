"""VaR and CVaR of a weighted sum of independent shocks, with no draws.

Each term is laid on one lattice, and the terms are convolved by FFT. Mass beyond the lattice's
reach is kept at its edge and the excess is added back to CVaR, so heavy tails are not cut off.
"""

import math
from collections.abc import Sequence

import numpy as np

from riskcore.kernel import Array, kernel
from riskcore.stats.shocks import Shocks

_CELLS = 512
_CENTRE = _CELLS // 2
_REACH = 160  # cells a single term may span each way; the rest is room for the others
_CELLS_PER_SCALE = 8
_BATCH = 1024  # terms laid out at once, to bound memory


def sum_risk(scales: Array, shocks: Sequence[Shocks], levels: Array) -> tuple[Array, Array]:
    """VaR and CVaR (days x levels) of the loss sum_i scales[day, i] * z_i."""
    points, masses = _nodes(shocks)
    spacing = _spacing(scales, shocks)
    days = max(_BATCH // len(shocks), 1)
    if len(scales) <= days:
        return _lattice_risk(scales, spacing, points, masses, levels)
    var, cvar = np.empty((2, len(scales), len(levels)))
    for start in range(0, len(scales), days):
        part = slice(start, start + days)
        var[part], cvar[part] = _lattice_risk(scales[part], spacing[part], points, masses, levels)
    return var, cvar


def tail_means(scales: Array, shocks: Sequence[Shocks], level: float) -> Array:
    """E[z_i | loss >= VaR] for each shock: the gradient of CVaR in `scales`."""
    points, masses = _nodes(shocks)
    var, cvar = (value.item() for value in sum_risk(scales[None], shocks, np.array([level])))
    spacing = max(_spacing(scales[None], shocks).item(), 2 * var / _REACH)
    steps = scales[None] / spacing
    spectra = np.fft.rfft(_lay_out(steps, points, masses)[0][0])
    weighted = np.fft.rfft(_lay_out(steps, points, masses * points)[0][0])
    ones = np.ones_like(spectra[:1])
    before = np.cumprod(np.concatenate([ones, spectra[:-1]]), axis=0)
    after = np.cumprod(np.concatenate([ones, spectra[:0:-1]]), axis=0)[::-1]
    lattices = np.fft.irfft(before * weighted * after)
    means = np.array([_above(_beyond(row), var / spacing) for row in lattices]) / (1 - level)
    return means * cvar / (scales @ means)  # removes the lattice's error from the total


def _nodes(shocks: Sequence[Shocks]) -> tuple[Array, Array]:
    """Shocks x nodes, padded with nodes of no mass."""
    nodes = [shock.nodes() for shock in shocks]
    table = np.zeros((2, len(nodes), max(len(points) for points, _ in nodes)))
    for k, (points, masses) in enumerate(nodes):
        table[0, k, : len(points)], table[1, k, : len(points)] = points, masses
    return table[0], table[1]


def _spacing(scales: Array, shocks: Sequence[Shocks]) -> Array:
    cells = [(shock.core_scale / _CELLS_PER_SCALE) ** 2 for shock in shocks]
    return np.sqrt(np.square(scales).dot(cells))


def _lattice_risk(
    scales: Array, spacing: Array, points: Array, masses: Array, levels: Array
) -> tuple[Array, Array]:
    lattices, excess = _lay_out(scales / spacing[:, None], points, masses)
    var, cvar = _read_tails(np.fft.irfft(np.fft.rfft(lattices).prod(axis=1)), excess, levels)
    cramped = var > _REACH / 2
    var, cvar = var * spacing[:, None], cvar * spacing[:, None]
    if cramped.any():  # a quantile this far out needs a wider lattice
        wide_var, wide_cvar = _lattice_risk(scales, 3 * spacing, points, masses, levels)
        return np.where(cramped, wide_var, var), np.where(cramped, wide_cvar, cvar)
    return var, cvar


@kernel
def _lay_out(steps: Array, points: Array, masses: Array) -> tuple[Array, Array]:
    """Each term's mass by cell (zero at cell 0, wrapping round), and the mean excess clipped off.

    Cubic Lagrange weights keep the first three moments, even of a term narrower than a cell.
    """
    days, terms = steps.shape
    lattices, excess = np.zeros((days, terms, _CELLS)), np.zeros(days)
    for day in range(days):
        for term in range(terms):
            cells, step = lattices[day, term], steps[day, term]
            for node in range(points.shape[1]):
                at, mass = step * points[term, node], masses[term, node]
                if at >= _REACH:
                    excess[day] += mass * (at - _REACH)
                    cells[_REACH] += mass
                elif at <= -_REACH:
                    cells[_CELLS - _REACH] += mass
                else:
                    cell = int(at + _CELLS)
                    f = at + _CELLS - cell
                    outer, inner = mass * f * (f - 1) / 6, mass * (f + 1) * (f - 2) / 2
                    cells[(cell - 1) & (_CELLS - 1)] -= outer * (f - 2)
                    cells[cell & (_CELLS - 1)] += inner * (f - 1)
                    cells[(cell + 1) & (_CELLS - 1)] -= inner * f
                    cells[(cell + 2) & (_CELLS - 1)] += outer * (f + 1)
    return lattices, excess


@kernel
def _beyond(lattice: Array) -> Array:
    """The mass above the upper edge of each cell, with zero at `_CENTRE`."""
    beyond, total = np.zeros(_CELLS), 0.0
    for cell in range(_CELLS - 2, -1, -1):
        here, above = lattice[cell - _CENTRE], lattice[cell + 1 - _CENTRE]
        total += above
        beyond[cell] = total - (above - here) / 24  # Euler-Maclaurin end correction
    return beyond


@kernel
def _above(beyond: Array, at: float) -> float:
    """The mass above any point, by cubic interpolation between cell edges."""
    cell = min(max(math.floor(at + _CENTRE - 0.5), 1), _CELLS - 3)
    f = at + _CENTRE - 0.5 - cell
    outer = f * (f - 1) / 6 * (beyond[cell + 2] * (f + 1) - beyond[cell - 1] * (f - 2))
    return outer + (f + 1) * (f - 2) / 2 * (beyond[cell] * (f - 1) - beyond[cell + 1] * f)


@kernel
def _read_tails(lattices: Array, excess: Array, levels: Array) -> tuple[Array, Array]:
    """VaR and CVaR in cells."""
    var, cvar = np.empty((len(lattices), len(levels))), np.empty((len(lattices), len(levels)))
    weighted = np.empty(_CELLS)
    for day in range(len(lattices)):
        for position in range(-_CENTRE, _CENTRE):
            weighted[position] = position * lattices[day, position]
        beyond, loss_beyond = _beyond(lattices[day]), _beyond(weighted)
        for k in range(len(levels)):
            tail, low, high = 1 - levels[k], -float(_REACH), float(_REACH)
            for _ in range(48):
                middle = (low + high) / 2
                if _above(beyond, middle) > tail:
                    low = middle
                else:
                    high = middle
            var[day, k] = high
            cvar[day, k] = (_above(loss_beyond, high) + excess[day]) / tail
    return var, cvar
