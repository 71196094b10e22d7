"""Real nodes on the hosts of lan.py, which share one parameter file and lose frames as they drive.

Run as a script, this is the observer, which sets the costs. Its frames are not lost.
"""

import json
import pickle
import select
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_spec import NodeSpec
from cadgt_ros.msg import Cost
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime import qos, topics

TOLERANCE = 1e-3
STEP = 0.1


@dataclass
class Drive:
    ages: list[float]
    """Of every robot's newest proven answer that counts all, ten times a second."""
    answers: int
    """The fewest such answers, each for a newer cost, that any robot gave."""
    link_changes: int
    """How often a robot's links changed."""


def start_fleet(children, lan, groups, **settings):
    """Start each group of names as one process, on a host of its own."""
    values = {"h": 1.0, "b": [0.0, 0.0], "tolerance": TOLERANCE, **settings}
    values |= {"neighbors": ["robot_*"], "team_size": sum(map(len, groups))}
    for host, names in enumerate(groups, 1):
        nodes = (NodeSpec("optimizer", f"/{name}", values) for name in names)
        children.start_nodes(*nodes, prefix=lan.prefix(host))


def observer(children, lan, tracks, warm_up, seconds):
    """Start the observer, and wait until it has seen the whole team converge."""
    task = children.directory / "task"
    task.write_bytes(pickle.dumps((tracks, warm_up, seconds)))
    command = [*lan.prefix(0), sys.executable, __file__, task]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    if not process.stdout.readline():
        process.communicate()
        raise TimeoutError(children.failure() or "the team gave no answer")
    return process


def drive(lan, tracks, warm_up=10.0, seconds=40.0):
    hosts = {name: host for host, name in enumerate(tracks.names, 1)}

    def fade(at):
        lan.fade({(hosts[a], hosts[b]): loss for (a, b), loss in tracks.losses(at).items()})

    with ChildProcesses() as children:
        fade(0.0)
        start_fleet(children, lan, [[name] for name in tracks.names])
        with observer(children, lan, tracks, warm_up, seconds) as process:
            start = time.monotonic()
            while not select.select([process.stdout], [], [], 2 * STEP)[0]:
                fade(time.monotonic() - start)
            return Drive(**json.loads(process.stdout.readline()))


def observe(tracks, warm_up, seconds):
    names, set_at = tracks.names, {}
    answers, links = {name: {0} for name in names}, {name: [] for name in names}

    def note(name, solution):
        if solution.error_bound <= TOLERANCE and len(solution.members) == len(names):
            answers[name].add(solution.cost_stamp.nanosec)
        if links[name][-1:] != [solution.links]:
            links[name].append(solution.links)

    with TeamMonitor(names) as monitor:
        topic = {name: topics.topic_of(name, topics.COST) for name in names}
        costs = {n: monitor.node.create_publisher(Cost, topic[n], qos.RELIABLE) for n in names}

        def ready():
            converged = sum(solution.converged for solution in monitor.solutions.values())
            return converged == len(names) and all(
                p.get_subscription_count() for p in costs.values()
            )

        if not monitor.wait(ready, 300):
            return
        print("converged", flush=True)
        monitor.on_solution, start, ages = note, time.monotonic(), []
        set_at[0] = start
        for step in range(1, round(seconds / STEP)):
            set_at[step] = time.monotonic()
            for name in names[step % 5 :: 5]:
                place = tracks.place(name, set_at[step] - start)
                cost = Cost(h=[1.0], b=[place.real, place.imag])
                cost.stamp.nanosec = step
                costs[name].publish(cost)
            monitor.spin(max(start + step * STEP - time.monotonic(), 0.001))
            if step * STEP >= warm_up:
                ages += [time.monotonic() - set_at[max(each)] for each in answers.values()]
    fewest = min(len(each) - 1 for each in answers.values())
    changes = sum(len(each[1:]) for each in links.values())
    print(json.dumps({"ages": ages, "answers": fewest, "link_changes": changes}), flush=True)


if __name__ == "__main__":
    sys.path[0] = str(Path(__file__).parents[1])  # The tracks may be of a class of this package.
    observe(*pickle.loads(Path(sys.argv[1]).read_bytes()))
