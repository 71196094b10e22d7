"""The nodes of a simulated rendezvous, for the `cadgt` command and the launch files alike."""

from collections.abc import Sequence

import numpy as np

from cadgt_ros.bringup.node_plan import node_parameters, optimizers
from cadgt_ros.bringup.node_spec import NodeSpec, Parameters, compose_nodes
from cadgt_ros.bringup.single_machine import with_startup_timeout
from cadgt_ros.demo.scenario import RobotSpec
from cadgt_ros.driving.builtin_planner.diff_drive_controller import REACTION_TIME
from cadgt_ros.problem.team import Team
from cadgt_ros.ros.runtime.topics import qualify

# Two processes a robot and six for the team stay within the 32 that local discovery finds.
MAX_SEPARATE_ROBOTS = 12
_SHARED_PROCESSES = 2  # Each hears every robot's odometry once, so their number must not grow.
_TOLERANCE = 1e-4


def robot_processes(specs: Sequence[RobotSpec], namespace: str) -> list[Sequence[NodeSpec]]:
    """Return the nodes of each process: every robot's optimiser, and then its rendezvous node.

    The robots talk in a ring. An optimiser starts with no cost, and gets one from the other node.
    """
    size, names = len(specs), [spec.name for spec in specs]
    ring = Team.from_arrays(np.ones(size), np.zeros((size, 2)), "ring", names=names)
    processes = size
    if size > MAX_SEPARATE_ROBOTS:
        ring, processes = with_startup_timeout(ring), _SHARED_PROCESSES
    nodes = node_parameters(ring.with_settings(tolerance=_TOLERANCE), namespace)
    solvers = optimizers({n: p | {"h": [0.0], "use_sim_time": True} for n, p in nodes.items()})
    drivers = [
        NodeSpec(
            "rendezvous",
            f"/{qualify(name, namespace)}",
            {"weight": weight, "offset": [offset.real, offset.imag], "use_sim_time": True},
        )
        for name, _, weight, offset in specs
    ]
    return compose_nodes(solvers, processes) + compose_nodes(drivers, processes)


def team_node(executable: str, specs: Sequence[RobotSpec], namespace: str) -> NodeSpec:
    """Return the kinematic_simulator, the watchdog or the markers for the robots."""
    values: Parameters = {"robots": [spec.name for spec in specs]}
    if executable == "kinematic_simulator":
        starts = (spec.start for spec in specs)
        values["poses"] = [v for point, yaw in starts for v in (point.real, point.imag, yaw)]
        values["lockstep"] = True
    if executable == "watchdog":
        values |= {"command_timeout": REACTION_TIME, "exclusive": True, "use_sim_time": True}
    return NodeSpec(executable, namespace, values)
