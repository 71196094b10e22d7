"""What the equations need of a round of messages, whether a node or the simulator supplies it."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol, TypeAlias

from cadgt_ros.solver.array_backends import Value
from cadgt_ros.solver.error_bound import Signals

Field: TypeAlias = Literal["x", "y", "step", "curvature", "probe"]


class Share(NamedTuple):
    """What a robot shows its neighbours in one round."""

    x: Value
    y: Value
    step: Value
    curvature: Value
    probe: Value


class CostChange(NamedTuple):
    """A change of some robot's cost whose effects have yet to reach the top layer."""

    dispersion: float
    """The largest in any layer."""
    heard_by_all: bool
    """The news itself is in the top layer."""


class Exchange(Protocol):
    """One round's shares, as seen across the links."""

    neighbor_weight: float
    """1 − wᵢᵢ, the weight of the neighbours together."""

    def average(self, field: Field) -> Value:
        """Return W times one field of the shares."""

    def largest_difference(
        self, field: Field, measure: Callable[[Value, Value], Value], own: Value
    ) -> Value:
        """Return the largest `measure(own, neighbour's field − own field)`. `own` may be None."""

    def max_consensus(self, signals: Signals) -> Signals:
        """Feed max-consensus, and return its top layer."""

    def announce_change(self) -> None:
        """Have the news of a new cost leave in the same round as the cost's effects."""

    def change_of_cost(self) -> CostChange | None:
        """Return the news of a change of cost under plain mixing, while it is in any layer."""
