"""Make the bundled tables. An entry is verified as stored, after rounding to single precision."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from cadgt_ros.certification import paper, sharp, verifier
from cadgt_ros.certification.certificate import Certificate
from cadgt_ros.certification.closed_form_bounds import explicit
from cadgt_ros.certification.table import Table

# An axis is its first node, then pairs of (largest relative step, next knot). Sigma is spaced in
# -log(sigma), which sets the number of rounds.
_Axis = tuple[float, ...]
_AXES: dict[str, tuple[_Axis, _Axis]] = {
    "sharp": (
        (0.99e-6, 0.25, 1e-4, 0.05, 1e-2, 0.02, 4.0, 0.12, 34.0),
        (1e-6, 9.5, 1e-2, 0.4, 0.3, 0.05, 1.0, 0.04, 10.0, 0.08, 100.0, 0.15, 1e3, 0.6, 1e5),
    ),
    "paper": (
        (0.99e-4, 0.08, 1e-2, 0.03, 2.0, 0.02, 6.0, 0.15, 34.0),
        (1e-8, 3.0, 1e-3, 0.25, 0.1, 0.04, 10.0, 0.2, 1e3),
    ),
}
# The full search runs on these rows only, and on every fourth column.
_SEARCHED_ROWS = (0.99e-6, 1e5, 0.02, 1.5, 0.3, 0.4, 34.0)

# Shares of the rate to give up, in turn, until an entry is proven.
_RETREATS = (0.003, 0.01, 0.02, 0.035, 0.05, 0.08, 0.15, 0.3)


def axes(rule: str) -> tuple[list[float], list[float]]:
    """Return the sigmas and etas of the rule's bundled table."""
    rates, etas = _AXES[rule]
    return _sigmas(rates), _nodes(etas)


def generate(rule: str, sigmas: list[float], etas: list[float]) -> Table:
    """Return the rule's table on these nodes, which ascend and are above zero."""
    entry = _paper_entry if rule == "paper" else _sharp_entries(sigmas, etas)
    entries = np.array([[entry(sigma, eta) for eta in etas] for sigma in sigmas])
    return Table(sigmas, etas, entries[..., 0], entries[..., 1])


def unproven(rule: str, table: Table) -> Iterator[tuple[float, float]]:
    """Verify every entry, and yield the sigma and eta of each one that is refused."""
    verify = paper.verify if rule == "paper" else verifier.verify
    for sigma in table.sigmas:
        for eta in table.etas:
            claim = table.find(sigma, eta)
            if claim is None or not verify(sigma, eta, claim):
                yield sigma, eta


def _nodes(axis: _Axis) -> list[float]:
    nodes = [axis[0]]
    for (start, stop), step in zip(pairwise(axis[::2]), axis[1::2], strict=True):
        count = math.ceil(math.log(stop / start) / math.log1p(step))
        nodes += np.geomspace(start, stop, count + 1)[1:].tolist()
    return nodes


def _sigmas(rates: _Axis) -> list[float]:
    return [math.exp(-rate) for rate in reversed(_nodes(rates))]


def _single(value: float) -> float:
    return float(np.float32(value))


def _paper_entry(sigma: float, eta: float) -> Certificate:
    beta = _single(paper.optimal(sigma, eta).beta)
    claim = Certificate(beta, _single(paper.certified_margin(beta, sigma, eta) * (1.0 - 2e-7)))
    if not paper.verify(sigma, eta, claim):
        raise ArithmeticError(f"no entry could be proven at sigma {sigma}, eta {eta}")
    return claim


def _sharp_entries(sigmas: list[float], etas: list[float]) -> Callable[[float, float], Certificate]:
    """Search a coarse grid, and return a function that proves an entry near its interpolant."""
    inner = [sigma for sigma in _sigmas(_SEARCHED_ROWS) if sigmas[0] < sigma < sigmas[-1]]
    rows, columns = [sigmas[0], *inner, sigmas[-1]], [*etas[:-1:4], etas[-1]]
    rates = -np.log(rows)
    found = np.array([[sharp.practical(s, e, explicit(s, e)) for e in columns] for s in rows])
    # A rate as a share of -log(sigma), and the step's likewise, vary slowly over the grid.
    found[..., 1] = found[..., 0] * (1.0 + found[..., 1])
    guess = RegularGridInterpolator((rows, np.log(columns)), np.log(found / rates[:, None, None]))

    def entry(sigma: float, eta: float) -> Certificate:
        place = np.interp(-math.log(-math.log(sigma)), -np.log(rates), rows), np.log(eta)
        rate, step_rate = (-math.log(sigma) * np.exp(guess(place))).tolist()
        for retreat in _RETREATS:
            beta, margin = sharp.claim_at(rate * (1.0 - retreat), step_rate / rate - 1.0)
            claim = Certificate(_single(beta), _single(margin))
            if verifier.verify(sigma, eta, claim, sharp.SEARCH_ARC):
                return claim
        raise ArithmeticError(f"no entry could be proven at sigma {sigma}, eta {eta}")

    return entry
