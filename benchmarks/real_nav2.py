"""Runs `rendezvous` with real Nav2 and its loopback simulator, and checks how each run ends.

It needs a Nav2 installation. Give the names of the runs, or none for all.
Each takes a minute or so.
"""

import argparse
import os
from pathlib import Path

import numpy as np
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from nav2_fleet import Fleet
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from support.floor_plans import corridor

from cadgt_ros.demo.palette import robot_color

STARTS = {"robot_1": 11 + 1.3j, "robot_2": 1.3 + 9j, "robot_3": 1.3 + 1.3j}
SLOTS = np.array([0.7, -0.35 + 0.6j, -0.35 - 0.6j])  # Those of examples/nav2.params.yaml.
PAIR = {"a": 1.3 + 1.3j, "b": 11 + 1.3j}
SIDE_BY_SIDE = [-0.5, 0.0, 0.5, 0.0]


def start_pair(fleet: Fleet, **parameters: dict[str, object]) -> dict[str, list]:
    """Start a and b, and return the processes of each one's Nav2, and of each one's own nodes."""
    processes = {}
    for name, other in ("ab", "ba"):
        processes[f"nav2 {name}"] = fleet.start_nav2(name)
        own = parameters.get(name, {"formation": SIDE_BY_SIDE})
        processes[name] = fleet.start_cadgt(name, [other], **own)
    return processes


def arrive(fleet: Fleet) -> None:
    """Wait until every robot says that it has arrived."""
    fleet.wait(lambda: all(fleet.says(name, "arrived") for name in fleet.tracks))


def call(fleet: Fleet, kind: type, service: str) -> None:
    """Call a service with its default request, as an operator would."""
    client = fleet.node.create_client(kind, service)
    fleet.wait(client.service_is_ready)
    fleet.pause(1.0)
    fleet.wait(client.call_async(kind.Request()).done)


def in_the_corridor(picture: Path | None = None) -> str:
    """Three robots with the example's file, whose optimum lies in the wall."""
    with Fleet(corridor(), STARTS) as fleet:
        for name in STARTS:
            fleet.start_nav2(name)
            fleet.start_cadgt(name, [other for other in STARTS if other != name])
        arrive(fleet)
        ends = np.array([track[-1] for track in fleet.tracks.values()])
        miss = abs(ends - SLOTS - (4.525 + 1.375j)).max()
        assert miss <= 0.33, ends
        assert not [text for said in fleet.said.values() for text in said if "odom_origin" in text]
        if picture:
            draw(fleet.tracks, 4.525 + 1.375j, picture)
        return f"all three arrived in the corridor, at most {miss:.2f} m from their slots"


def slot_in_a_wall() -> str:
    """With `offset` the robot says so and stays. With `formation` the team goes where it fits."""
    with Fleet(corridor(), {"a": 5 + 1.9j, "b": 8 + 1.9j}) as fleet:
        processes = start_pair(fleet, a={"offset": [0.0, 0.7]}, b={"offset": [0.0, -0.7]})
        fleet.wait(lambda: fleet.says("a", "its slot is in a wall") and fleet.says("b", "arrived"))
        assert fleet.driven("a") < 0.05
        for name, other in ("ab", "ba"):
            for process in processes[name]:
                process.terminate()
                process.wait()
            fleet.start_cadgt(name, [other], formation=[0.0, 0.7, 0.0, -0.7])
        fleet.wait(lambda: fleet.driven("a") > 0.3)
        arrive(fleet)
        return "with offset it said so and stood; with formation both arrived"


def cancel_and_restart() -> str:
    """An operator cancels, Nav2 is killed and restarted, and the operator's own goal must stand."""
    with Fleet(corridor(), PAIR) as fleet:
        processes = start_pair(fleet)
        fleet.wait(lambda: fleet.driven("a") > 0.3)
        call(fleet, CancelGoal, "/a/navigate_to_pose/_action/cancel_goal")
        fleet.wait(lambda: fleet.says("a", "somebody cancelled"))
        fleet.pause(3.0)
        stood = fleet.driven("a")
        for process in processes["nav2 a"]:
            process.kill()
        fleet.start_nav2("a")
        fleet.wait(lambda: fleet.says("b", "arrived"))
        fleet.pause(30.0)
        assert fleet.driven("a") - stood < 0.01

        call(fleet, Trigger, "/a/rendezvous/resume")
        fleet.wait(lambda: fleet.says("a", "driving"))
        operator = ActionClient(fleet.node, NavigateToPose, "/a/navigate_to_pose")
        fleet.wait(operator.server_is_ready)
        goal = PoseStamped()
        goal.header.frame_id, goal.pose.position.x, goal.pose.position.y = "map", 1.3, 2.5
        operator.send_goal_async(NavigateToPose.Goal(pose=goal))
        fleet.wait(lambda: abs(fleet.tracks["a"][-1] - (1.3 + 2.5j)) < 0.3)
        fleet.pause(8.0)
        assert fleet.says("a", "somebody cancelled or replaced")
        call(fleet, Trigger, "/a/rendezvous/resume")
        arrive(fleet)
        return "it stood through the restart, left the operator's goal alone, and arrived on resume"


def nav2_is_killed() -> str:
    """Nav2 is killed on the way, and restarted."""
    with Fleet(corridor(), PAIR) as fleet:
        processes = start_pair(fleet)
        fleet.wait(lambda: fleet.driven("a") > 0.5 and fleet.says("a", "driving"))
        for process in processes["nav2 a"]:
            process.kill()
        noticed = fleet.wait(lambda: fleet.says("a", "Nav2 does not answer"))
        fleet.start_nav2("a")
        arrive(fleet)
        return f"it said so after {noticed:.1f} s, and arrived after the restart"


def lone_survivor() -> str:
    """One of two dies on the way."""
    with Fleet(corridor(), PAIR) as fleet:
        processes = start_pair(fleet)
        fleet.wait(lambda: fleet.driven("a") > 0.3)
        for process in processes["b"] + processes["nav2 b"]:
            process.kill()
        fleet.wait(lambda: fleet.says("a", "it is alone"))
        fleet.pause(15.0)
        track = np.array(fleet.tracks["a"]).real
        assert not any("arrived" in text for text in fleet.said["a"])
        assert track.max() - track[-1] < 0.01
        assert track[-1] < 5.0
        return "it stopped, said that it was alone, and never turned back"


def draw(tracks: dict[str, list[complex]], place: complex, file: Path) -> None:
    """Draw the corridor with the optimum, the place and the robots' ways."""
    grid, figure = corridor(), Figure(figsize=(5.6, 4.7), layout="constrained")
    axes, optimum = figure.subplots(), np.mean(list(STARTS.values()))
    axes.imshow(grid.cells, "Greys", vmin=0, vmax=400, origin="lower", extent=(0, 12, 0, 10))
    for index, (name, track) in enumerate(tracks.items()):
        color, slot, way = robot_color(index), place + SLOTS[index], np.array(track)
        axes.plot(way.real, way.imag, "-o", color=color, markevery=[0])
        axes.add_patch(Circle((slot.real, slot.imag), 0.3, color=color, alpha=0.4))
        axes.annotate(
            name,
            (way[0].real, way[0].imag),
            (-20, 7 if way[0].imag > 5 else -15),
            textcoords="offset points",
        )
    axes.plot([optimum.real, place.real], [optimum.imag, place.imag], "k:", lw=1)
    for point, mark, text, at in (
        (optimum, "kx", "the optimum x*, in the wall", (5.6, 4.6)),
        (place, "k*", "the nearest place where all slots fit", (5.6, 2.9)),
    ):
        axes.plot(point.real, point.imag, mark, ms=8)
        line = {"arrowstyle": "-", "lw": 0.6, "shrinkB": 6, "relpos": (0, 0.5)}
        axes.annotate(text, (point.real, point.imag), at, arrowprops=line)
    axes.set(xlabel="x (m)", ylabel="y (m)")
    figure.savefig(file, dpi=110)


def main() -> None:
    """Print each run's statuses as they come, and its outcome."""
    runs = [in_the_corridor, slot_in_a_wall, cancel_and_restart, nav2_is_killed, lone_survivor]
    by_name = {run.__name__: run for run in runs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", metavar="RUN", help=", ".join(by_name))
    parser.add_argument("--picture", type=Path, help="draw the run in the corridor to this file")
    arguments = parser.parse_args()
    if unknown := set(arguments.runs) - by_name.keys():
        parser.error(f"there is no run {min(unknown)}")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in arguments.runs or by_name:
        run = by_name[name]
        print(f"{name}: {run(arguments.picture) if run is in_the_corridor else run()}", flush=True)


if __name__ == "__main__":
    main()
