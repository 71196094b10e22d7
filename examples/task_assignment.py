#!/usr/bin/env python3
"""Four robots share out three tasks. One is killed, and the others share them out again.

python3 examples/task_assignment.py          # runs each robot as a process
python3 examples/task_assignment.py scout    # runs that one alone

x has an entry for each robot and task, which is 1 if that robot takes that task. This is a linear
program whose corners are all assignments, so its optimum needs no rounding.
"""

import math
import os
import subprocess
import sys

import numpy as np

from cadgt_ros import Box, Linear, PriceCost

ROBOTS = {"scout": (0, 0), "hauler": (9, 1), "drone": (4, 8), "rover": (14, 12)}
TASKS = {"dock": (1, 2), "gate": (8, 3), "shelf": (6, 9)}
UNKNOWNS = dict.fromkeys(ROBOTS, len(TASKS))
REWARD = 100.0  # For doing a task. It is more than any journey costs.


def problem(name):
    """Return one robot's cost and constraints. It needs to know only its own place."""
    journeys = np.array([math.dist(ROBOTS[name], place) for place in TASKS.values()])
    cost = PriceCost(journeys - REWARD, of=name, unknowns=UNKNOWNS)
    # A robot that dies takes its reward along. A small price on all entries then keeps its at 0.
    cost += PriceCost(np.ones(len(ROBOTS) * len(TASKS)), unknowns=UNKNOWNS)
    one_task_each = Linear(np.ones(len(TASKS)), upper=1, of=name, unknowns=UNKNOWNS)
    one_robot_each = Linear(np.tile(np.eye(len(TASKS)), len(ROBOTS)), upper=1)
    return cost, [Box(0), one_task_each, one_robot_each]


def run_robot(name):
    """Run one robot's node, and print its task whenever the team changes."""
    from cadgt_ros.msg import Solution
    from cadgt_ros.node import run_node

    printed = [None]

    def show(solution):
        if solution.phase in (Solution.CONVERGED, Solution.PARTIAL):
            own = np.reshape(solution.x, (len(ROBOTS), -1))[list(ROBOTS).index(name)]
            task = list(TASKS)[own.argmax()] if own.max() > 0.5 else "nothing"
            line = f"in a team of {len(solution.members)}, {name} takes {task}"
            if line != printed[0]:
                printed[0] = line
                print(line, flush=True)

    cost, constraints = problem(name)
    others = [other for other in ROBOTS if other != name]
    return run_node(cost, name, neighbors=others, constraints=constraints, on_solution=show)


def run_team():
    """Start all robots, and kill the drone once they have their tasks."""
    os.environ.setdefault("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    quiet = ["--ros-args", "--log-level", "error"]
    robots = {
        name: subprocess.Popen(
            [sys.executable, __file__, name, *quiet], stdout=subprocess.PIPE, text=True
        )
        for name in ROBOTS
    }

    def show_tasks():
        for robot in robots.values():
            print(next(line for line in robot.stdout if f"of {len(robots)}," in line), end="")

    try:
        show_tasks()
        drone = robots.pop("drone")
        drone.kill()
        drone.wait()
        print("the drone is killed")
        show_tasks()
    finally:
        for robot in robots.values():
            robot.terminate()
            robot.wait()


if __name__ == "__main__":
    sys.exit(run_robot(sys.argv[1]) if sys.argv[1:] else run_team())
