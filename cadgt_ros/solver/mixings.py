"""The iteration for each value of the setting `mixing`."""

from cadgt_ros.solver.chebyshev.blocks import BlockIteration
from cadgt_ros.solver.iteration import Iteration
from cadgt_ros.solver.plain.steps import PlainIteration

ITERATIONS: dict[str, type[Iteration]] = {"chebyshev": BlockIteration, "plain": PlainIteration}
