"""An exchange as one robot sees it: its own share, its neighbours', and its layers."""

# ruff: noqa: FURB136, as max() is several times slower than a comparison.

from collections.abc import Callable, Sequence

import numpy as np

from cadgt_ros.problem.graphs.graph import metropolis_weight
from cadgt_ros.protocol.packet import Floats
from cadgt_ros.solver.array_backends import Value
from cadgt_ros.solver.error_bound import SIGNAL_COUNT, Signals
from cadgt_ros.solver.neighbor_exchange import CostChange, Field, Share

_INDEX = {field: index for index, field in enumerate(Share._fields)}
_DISPERSION = Signals._fields.index("dispersion")
# Plain mixing has no spread. In that column it sends 1 if the cost changes right after the round.
_CHANGED = Signals._fields.index("spread")


class LocalConsensus:
    """One row of W, and one robot's part of the m-layer max-consensus."""

    def __init__(self, hops: int) -> None:
        self.layers = list(Signals()) * hops
        """Layers 0 to m − 1, by rows. Layer ℓ is the maximum within ℓ links, ℓ rounds ago."""
        self._size = hops * SIGNAL_COUNT
        self.neighbor_weight = 0.0
        self._all_layers = self.layers
        self._own_weight = 1.0
        self._weights: list[float] = []
        self._weighted: list[tuple[float, Sequence[Value]]] = []
        self._own: Sequence[Value]
        self._shares: Sequence[Share] = ()
        self._their_layers: Sequence[Floats] = ()

    def weigh(self, degrees: Sequence[int]) -> None:
        """Set the Metropolis weights from the neighbours' degrees."""
        self._weights = [float(metropolis_weight(len(degrees), degree)) for degree in degrees]
        self.neighbor_weight = sum(self._weights)
        self._own_weight = 1.0 - self.neighbor_weight

    def announce_change(self) -> None:
        """Have the news of a new cost leave in the same packet as the cost's effects."""
        self.layers[_CHANGED] = 1.0

    def load(self, own: Share, shares: Sequence[Share], layers: Sequence[Floats]) -> None:
        """Take in a round, with the neighbours in the order of their degrees."""
        self._own, self._shares, self._their_layers = own, shares, layers
        self._weighted = list(zip(self._weights, shares, strict=True))

    def average(self, field: Field) -> Value:
        """Return Σⱼ wᵢⱼ times one field of the shares."""
        index = _INDEX[field]
        total = self._own_weight * self._own[index]
        for weight, share in self._weighted:
            total += weight * (np.array(share[index]) if field == "probe" else share[index])
        return total

    def largest_difference(
        self, field: Field, measure: Callable[[Value, Value], Value], own: Value
    ) -> Value:
        """Return the largest `measure(own, neighbour's field − own field)`."""
        index = _INDEX[field]
        mine, largest_difference = self._own[index], 0.0
        for _, share in self._weighted:
            size = measure(own, share[index] - mine)
            largest_difference = size if size > largest_difference else largest_difference
        return largest_difference

    def max_consensus(self, signals: Signals) -> Signals:
        """Shift the layers up by one, and return the top one."""
        theirs = self._their_layers
        layers = map(max, self.layers, *theirs) if theirs else self.layers
        self._all_layers = shifted = [*map(float, signals), *layers]
        self.layers = shifted[: self._size]
        return Signals._make(shifted[self._size :])

    def clear(self) -> None:
        """Empty the layers, which a descent leaves behind at different rounds."""
        self._all_layers = self.layers = [0.0] * self._size

    def change_of_cost(self) -> CostChange | None:
        """Return the news of a change of cost under plain mixing, while it is in any layer."""
        changed = self._all_layers[_CHANGED::SIGNAL_COUNT]
        if not any(changed):
            return None
        return CostChange(max(self._all_layers[_DISPERSION::SIGNAL_COUNT]), changed[-1] > 0.0)
