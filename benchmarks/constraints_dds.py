"""What a ball on each robot costs over real DDS, with frames lost. It needs root, ip and nft.

Each robot of a ring is a process on a host of lan.py. One running team takes turns with and without
its balls, so both meet the same machine. A solve is timed from the new message until every robot
has published its proven answer.
"""

import argparse
import subprocess
import sys
import time
from collections import defaultdict
from statistics import median

import numpy as np
from support.lan import Lan

from cadgt_ros import Ball, Team
from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_plan import one_robot
from cadgt_ros.msg import Constraints, Cost, Solution
from cadgt_ros.ros.messages.constraint_messages import constraints_to_message
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime import qos, topics

LONGEST_SOLVE = 300.0
FREE, BALLS, MOVED = "a new cost, no balls", "a new cost, with balls", "a ball that moves"


class Meeting:
    """Robots that want to meet near themselves. The first two have little battery left."""

    def __init__(self, size: int) -> None:
        random = np.random.default_rng(0)
        self.weights, self.places = random.uniform(1, 10, size), random.uniform(0, 40, (size, 2))
        self.places[:2] = (2, 2), (2, 30)
        self.balls = {i: Ball(place, 18 if i < 2 else 60) for i, place in enumerate(self.places)}

    def team(self, *, balls: bool) -> Team:
        """Return the team as it stands."""
        constraints = self.balls if balls else None
        return Team.from_arrays(self.weights, self.places, "ring", constraints=constraints)


def observe(size: int, turns: int, solves: int) -> None:
    """Change costs and balls, and print the table."""
    meeting, arrivals, results = Meeting(size), {}, defaultdict(list)
    names, optimum = meeting.team(balls=False).names, np.full(2, np.nan)

    def note(name: str, solution: Solution) -> None:
        if solution.converged and np.linalg.norm(solution.x - optimum) <= 2e-6:
            arrivals.setdefault(name, time.monotonic())
        else:
            arrivals.pop(name, None)

    def solve(messages: dict, *, balls: bool) -> tuple[float, int]:
        optimum[:] = meeting.team(balls=balls).optimum
        arrivals.clear()
        before = max((each.rounds for each in monitor.solutions.values()), default=0)
        start = time.monotonic()
        for publisher, message in messages.items():
            publisher.publish(message)
        if not monitor.wait(lambda: len(arrivals) == size, LONGEST_SOLVE):
            sys.exit("the team gave no answer")
        return max(arrivals.values()) - start, monitor.solutions[names[0]].rounds - before

    def new_cost(*, balls: bool) -> tuple[float, int]:
        meeting.places[-1] = 40 - meeting.places[-1]
        cost = Cost(h=[meeting.weights[-1]], b=meeting.places[-1].tolist())
        return solve({costs: cost}, balls=balls)

    with TeamMonitor(names) as monitor:
        monitor.on_solution, create = note, monitor.node.create_publisher
        costs = create(Cost, topics.topic_of(names[-1], topics.COST), qos.RELIABLE)
        limits = [
            create(Constraints, topics.topic_of(name, topics.CONSTRAINTS), qos.RELIABLE)
            for name in names
        ]
        solve({}, balls=False)
        monitor.wait(lambda: all(p.get_subscription_count() for p in (costs, *limits)), 60.0)
        epoch = monitor.solutions[names[0]].epoch
        for _ in range(turns):
            results[FREE] += [new_cost(balls=False) for _ in range(solves)]
            told = [constraints_to_message([ball]) for ball in meeting.balls.values()]
            solve(dict(zip(limits, told, strict=True)), balls=True)
            results[BALLS] += [new_cost(balls=True) for _ in range(solves)]
            for _ in range(solves):
                meeting.balls[0] = Ball(5 - meeting.balls[0].center, 18)
                moved = constraints_to_message([meeting.balls[0]])
                results[MOVED].append(solve({limits[0]: moved}, balls=True))
            solve(dict.fromkeys(limits, constraints_to_message([])), balls=False)
        splits = monitor.solutions[names[0]].epoch - epoch
    print(f"{'':24}median s  worst s  rounds  of the first")
    for case, runs in results.items():
        seconds, rounds = zip(*runs, strict=True)
        ratio = median(seconds) / median(each for each, _ in results[FREE])
        print(
            f"{case:24}{median(seconds):8.2f} {max(seconds):8.2f} {median(rounds):7g} {ratio:13.2f}"
        )
    print(f"{splits} new epochs")


def main() -> None:
    """Start the team and its observer."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--robots", type=int, default=20)
    parser.add_argument("--percent", type=int, default=10, help="the frames that are lost")
    parser.add_argument("--turns", type=int, default=4, help="with and without the balls")
    parser.add_argument("--solves", type=int, default=5, help="of each kind in a turn")
    parser.add_argument("--observe", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.observe:
        observe(arguments.robots, arguments.turns, arguments.solves)
        return
    team = Meeting(arguments.robots).team(balls=False).with_settings(timeout=30.0)
    with Lan(arguments.robots) as lan, ChildProcesses() as children:
        lan.lose(arguments.percent)
        for host, name in enumerate(team.names, 1):
            children.start_optimizers(one_robot(team, name), prefix=lan.prefix(host))
        command = [*lan.prefix(0), sys.executable, __file__, *sys.argv[1:], "--observe"]
        sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main()
