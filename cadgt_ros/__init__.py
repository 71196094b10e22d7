"""Distributed gradient tracking with certified adaptive stepsizes for ROS 2 robot teams.

The names below are the Python API, and need no ROS. docs/python.md says what else is public.
"""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from cadgt_ros.certification import certify as certify
    from cadgt_ros.errors import InputError as InputError
    from cadgt_ros.problem.constraints.shapes import Ball as Ball
    from cadgt_ros.problem.constraints.shapes import Box as Box
    from cadgt_ros.problem.constraints.shapes import Linear as Linear
    from cadgt_ros.problem.costs.bearing import BearingCost as BearingCost
    from cadgt_ros.problem.costs.elevation import ElevationCost as ElevationCost
    from cadgt_ros.problem.costs.linear_term import LinearCost as LinearCost
    from cadgt_ros.problem.costs.position import PositionCost as PositionCost
    from cadgt_ros.problem.costs.price import PriceCost as PriceCost
    from cadgt_ros.problem.costs.quadratic import Cost as Cost
    from cadgt_ros.problem.costs.range_difference import RangeDifferenceCost as RangeDifferenceCost
    from cadgt_ros.problem.costs.ranges import RangeCost as RangeCost
    from cadgt_ros.problem.costs.user_functions import SmoothCost as SmoothCost
    from cadgt_ros.problem.team import Team as Team
    from cadgt_ros.simulation.api import solve as solve
    from cadgt_ros.simulation.api import solve_team as solve_team
    from cadgt_ros.simulation.result import Result as Result
    from cadgt_ros.team_file.reader import load_team as load_team

# A checkout has no generated `msg` package: look for it in the built copy further down sys.path.
__path__ = extend_path(__path__, __name__)

_MODULES = {
    "Ball": "problem.constraints.shapes",
    "BearingCost": "problem.costs.bearing",
    "Box": "problem.constraints.shapes",
    "Cost": "problem.costs.quadratic",
    "ElevationCost": "problem.costs.elevation",
    "InputError": "errors",
    "Linear": "problem.constraints.shapes",
    "LinearCost": "problem.costs.linear_term",
    "PositionCost": "problem.costs.position",
    "PriceCost": "problem.costs.price",
    "RangeCost": "problem.costs.ranges",
    "RangeDifferenceCost": "problem.costs.range_difference",
    "Result": "simulation.result",
    "SmoothCost": "problem.costs.user_functions",
    "Team": "problem.team",
    "certify": "certification",
    "load_team": "team_file.reader",
    "solve": "simulation.api",
    "solve_team": "simulation.api",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> object:
    """Import a name on first use, so that a node has its signal handlers before numpy loads."""
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
