"""What the equations need of a round of messages, whether a node or the simulator supplies it."""

from collections.abc import Callable
from typing import Literal, NamedTuple, Protocol, TypeAlias

from cadgt_ros.solver.algebra import Value
from cadgt_ros.solver.nonlinear.nonlinearity import Nonlinearity
from cadgt_ros.solver.signals import Signals

Field: TypeAlias = Literal["x", "y", "step", "curvature", "probe"]


class Share(NamedTuple):
    """What a robot shows its neighbours in one round."""

    x: Value
    y: Value
    step: Value
    curvature: Value
    probe: Value


class Exchange(Protocol):
    """One round's shares, as seen across the links."""

    outflow: float
    """1 − wᵢᵢ, the weight of the neighbours together."""

    def average(self, field: Field) -> Value:
        """Return W times one field of the shares."""

    def widest(self, field: Field, measure: Callable[[Value, Value], Value], own: Value) -> Value:
        """Return the largest `measure(own, neighbour's field − own field)`. `own` may be None."""

    def track(self, signals: Signals, further: Nonlinearity) -> tuple[Signals, Nonlinearity]:
        """Feed max-consensus, and return its top layer."""

    def dispersion_of_change(self) -> float | None:
        """Return the largest dispersion in any layer, while a change of cost is in any."""
