"""The settings of a run. The same names are team-file keys, node parameters and command flags."""

import numbers
from dataclasses import dataclass, field

from cadgt_ros.certification import RULES
from cadgt_ros.errors import InputError
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.limits import MAX_HOPS, MAX_MAGNITUDE

_LARGEST_PARAMETER = 2**63 - 1  # What an integer ROS parameter holds.
_MIXINGS = ("auto", "chebyshev", "plain", "tree")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How a team runs. The `help` in each field's metadata explains it."""

    rule: str = field(
        default="sharp",
        metadata={"help": "the stepsize rule: sharp, or paper for Algorithm 1 as printed"},
    )
    tolerance: float = field(
        default=1e-6,
        metadata={"help": "stop once every robot is proven this close to the optimum"},
    )
    max_rounds: int = field(
        default=1_000_000,
        metadata={"help": "give up after this many rounds"},
    )
    seed: int = field(
        default=0,
        metadata={"help": "the seed of the random probes from which sigma is estimated"},
    )
    diameter_bound: int = field(
        default=0,
        metadata={"help": "the paper's m, at least the graph's diameter; 0 works it out"},
    )
    timeout: float = field(
        default=3.0,
        metadata={"help": "seconds until a silent neighbour is dropped"},
    )
    max_rate: float = field(
        default=0.0,
        metadata={"help": "the most rounds a second; 0 sets no limit"},
    )
    mixing: str = field(
        default="auto",
        metadata={
            "help": "how robots add up quadratics: chebyshev, plain or tree; "
            "auto is chebyshev, or plain under rule paper"
        },
    )

    def __post_init__(self) -> None:
        """Check every field, and give it its declared type."""
        if not isinstance(self.rule, str) or self.rule not in RULES:
            raise InputError(f"rule must be {' or '.join(RULES)}, not {quoted(self.rule)}")
        if not isinstance(self.mixing, str) or self.mixing not in _MIXINGS:
            choices = "chebyshev, plain, tree or auto"
            raise InputError(f"mixing must be {choices}, not {quoted(self.mixing)}")
        self._check_real("tolerance", may_be_zero=False)
        self._check_whole("max_rounds", 1, _LARGEST_PARAMETER)
        self._check_whole("seed", 0, _LARGEST_PARAMETER)
        self._check_whole("diameter_bound", 0, MAX_HOPS)
        self._check_real("timeout", may_be_zero=False)
        self._check_real("max_rate", may_be_zero=True)

    @property
    def mixing_in_use(self) -> str:
        """`chebyshev`, `plain` or `tree`, with `auto` resolved by the rule."""
        if self.mixing == "auto":
            return "plain" if self.rule == "paper" else "chebyshev"
        return self.mixing

    def _check_real(self, key: str, *, may_be_zero: bool) -> None:
        value = getattr(self, key)
        if not (_is_number(value) and 0 <= value <= MAX_MAGNITUDE and (value or may_be_zero)):
            lowest = "at least 0" if may_be_zero else "above 0"
            raise InputError(
                f"{key} must be a number {lowest} and at most {MAX_MAGNITUDE:g}, "
                f"not {quoted(value)}"
            )
        object.__setattr__(self, key, float(value))

    def _check_whole(self, key: str, lowest: int, highest: int) -> None:
        value = getattr(self, key)
        if not (_is_number(value) and lowest <= value <= highest and value == int(value)):
            raise InputError(
                f"{key} must be a whole number from {lowest} to {highest}, not {quoted(value)}"
            )
        object.__setattr__(self, key, int(value))


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
