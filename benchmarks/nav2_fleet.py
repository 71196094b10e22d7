"""Robots that real Nav2 drives in its loopback simulator, each with a namespace and a tf tree.

Nav2 has NavFn, regulated pure pursuit and its stock tree with recoveries, and its stock radius,
inflation, scan ranges and tolerances. Its timeouts are long and its rates low, so that three of
them can share two cores. Each robot gets a scan that shows the walls and the other robots.
"""

import itertools
import json
import math
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from subprocess import Popen
from typing import Any

import numpy as np
from ament_index_python import get_package_prefix
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped, TransformStamped
from nav_msgs.msg import Odometry
from PIL import Image
from rclpy.duration import Duration
from rclpy.time import Time
from sensor_msgs.msg import LaserScan
from support.bodies import ROBOT_RADIUS, SCAN_RANGE
from support.place_checks import value_at
from tf2_msgs.msg import TFMessage

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_spec import NodeSpec
from cadgt_ros.driving.occupancy_grid import Grid
from cadgt_ros.driving.planar_geometry import Pose
from cadgt_ros.ros.adapters.pose_messages import pose_from_message, pose_to_message
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime import qos

EXAMPLE = Path(__file__).parents[1] / "examples" / "nav2.params.yaml"
PATIENCE = 240.0
BEAMS = np.linspace(-math.pi, math.pi, 360, endpoint=False)
RANGES = np.arange(0.05, 3.5, 0.025)
SERVERS = {
    "map_server": "nav2_map_server",
    "controller_server": "nav2_controller",
    "planner_server": "nav2_planner",
    "behavior_server": "nav2_behaviors",
    "bt_navigator": "nav2_bt_navigator",
    "lifecycle_manager": "nav2_lifecycle_manager",
}


def nav2_parameters(map_file: Path, name: str) -> dict[str, Any]:
    """Return one robot's parameter file."""
    costmap = {
        "robot_radius": ROBOT_RADIUS,
        "resolution": 0.05,
        "update_frequency": 1.0,
        "transform_tolerance": 2.0,
        "plugins": ["static_layer", "obstacle_layer", "inflation_layer"],
        "static_layer": {"plugin": "nav2_costmap_2d::StaticLayer", "map_topic": f"/{name}/map"},
        "obstacle_layer": {
            "plugin": "nav2_costmap_2d::ObstacleLayer",
            "observation_sources": "scan",
            "scan": {
                "topic": f"/{name}/team_scan",
                "data_type": "LaserScan",
                "clearing": True,
                "max_obstacle_height": 2.0,
                "obstacle_max_range": SCAN_RANGE,
                "raytrace_max_range": 3.0,
            },
        },
        "inflation_layer": {
            "plugin": "nav2_costmap_2d::InflationLayer",
            "inflation_radius": 0.7,
            "cost_scaling_factor": 3.0,
        },
    }
    window = {"global_frame": "odom", "rolling_window": True, "width": 3, "height": 3}
    window["update_frequency"] = 5.0
    pursuit = "nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController"
    behaviors = {"spin": "Spin", "backup": "BackUp", "wait": "Wait"}
    sections = {
        "map_server": {"yaml_filename": str(map_file)},
        "local_costmap": costmap | window,
        "global_costmap": costmap | {"track_unknown_space": True},
        "controller_server": {
            "controller_frequency": 10.0,
            "costmap_update_timeout": 3.0,
            "failure_tolerance": 0.3,
            "controller_plugins": ["FollowPath"],
            "FollowPath": {"plugin": pursuit, "transform_tolerance": 2.0},
        },
        "planner_server": {"costmap_update_timeout": 5.0},
        "behavior_server": {"behavior_plugins": list(behaviors)}
        | {key: {"plugin": f"nav2_behaviors::{kind}"} for key, kind in behaviors.items()},
        "bt_navigator": {
            "navigators": ["navigate_to_pose"],
            "navigate_to_pose": {"plugin": "nav2_bt_navigator::NavigateToPoseNavigator"},
            "bt_loop_duration": 50,
            "default_server_timeout": 3000,
            "wait_for_service_timeout": 20000,
            "error_code_names": ["compute_path_error_code", "follow_path_error_code"],
        },
        "lifecycle_manager": {
            "autostart": True,
            "bond_timeout": 0.0,
            "node_names": [*SERVERS][:-1],
        },
        "loopback_simulator": {
            "publish_clock": False,
            "update_duration": 0.05,
            "scan_publish_dur": 10.0,
            "scan_frame_id": "base_link",
        },
    }
    return {f"/**/{node}": {"ros__parameters": values} for node, values in sections.items()}


class Fleet(ExitStack):
    """Starts the robots, and records what they say and where they go."""

    def __init__(self, grid: Grid, starts: Mapping[str, complex]) -> None:
        super().__init__()
        self.children = self.enter_context(ChildProcesses())
        self._monitor = self.enter_context(TeamMonitor())
        self.node = self._monitor.node
        self.said: dict[str, list[str]] = defaultdict(list)
        self.tracks = {name: [start] for name, start in starts.items()}
        self.smallest_gap = math.inf
        """Between two robots' rims. The simulator lets them pass through each other."""
        self._grid = grid
        self._poses = {name: (Pose(start, 0.0), None) for name, start in starts.items()}
        self._scans = {
            name: self.node.create_publisher(LaserScan, f"/{name}/team_scan", qos.RELIABLE)
            for name in starts
        }
        self._began = time.monotonic()
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._hear, 50)
        map_file = self._save(grid)
        for name in starts:
            self._file(name).write_text(json.dumps(nav2_parameters(map_file, name)))
            self._run(name, sys.executable, "-m", "nav2_loopback_sim.loopback_simulator")
        placers = {name: self._connect(name, Pose(start, 0.0)) for name, start in starts.items()}
        self.wait(lambda: all(placer.get_subscription_count() for placer in placers.values()))
        self.pause(1.0)
        for name, start in starts.items():
            pose = PoseWithCovarianceStamped()
            pose.pose.pose = pose_to_message(Pose(start, 0.0))
            placers[name].publish(pose)
        self.node.create_timer(0.2, self._scan)

    def start_nav2(self, name: str) -> list[Popen[bytes]]:
        """Start one robot's Nav2."""
        return [
            self._run(name, f"{get_package_prefix(package)}/lib/{package}/{server}")
            for server, package in SERVERS.items()
        ]

    def start_cadgt(self, name: str, neighbors: list[str], **rendezvous: Any) -> list[Popen[bytes]]:
        """Start one robot's optimiser and adapter. Without parameters, they have the example's."""
        own = {"optimizer": {"h": 0.0, "b": [0.0, 0.0], "neighbors": neighbors}}
        own["rendezvous"] = {"send_goals": True, **rendezvous}
        return [
            self.start_node(kind, name, values, example=not rendezvous)
            for kind, values in own.items()
        ]

    def start_node(
        self, kind: str, name: str, values: dict[str, Any], *, example: bool = True
    ) -> Popen[bytes]:
        """Start one robot's optimizer or rendezvous, with parameters on top of the example's."""
        spec = NodeSpec(kind, f"/{name}", values, params_file=EXAMPLE if example else None)
        return self.children.start_nodes(spec)

    def wait(self, condition: Callable[[], object], patience: float = PATIENCE) -> float:
        """Return the seconds until a condition held."""
        began = time.monotonic()
        while not condition():
            if time.monotonic() - began > patience:
                raise TimeoutError(self.children.failure() or "every process still runs")
            self._monitor.spin(0.05)
        return time.monotonic() - began

    def pause(self, seconds: float) -> None:
        """Only listen."""
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() > end)

    def says(self, name: str, text: str) -> bool:
        """Return whether a robot's latest status has a text."""
        return bool(self.said[name]) and text in self.said[name][-1]

    def driven(self, name: str) -> float:
        """Return the length of a robot's way so far, in m."""
        return float(abs(np.diff(self.tracks[name])).sum())

    def _file(self, name: str) -> Path:
        return self.children.directory / f"{name}.nav2.yaml"

    def _save(self, grid: Grid) -> Path:
        image, file = (self.children.directory / name for name in ("map.pgm", "map.yaml"))
        Image.fromarray(np.where(grid.cells[::-1], 0, 254).astype(np.uint8)).save(image)
        limits = {"negate": 0, "occupied_thresh": 0.65, "free_thresh": 0.25}
        place = {"image": str(image), "resolution": grid.resolution, "origin": [0.0, 0.0, 0.0]}
        file.write_text(json.dumps(place | limits))
        return file

    def _run(self, name: str, *command: str) -> Popen[bytes]:
        rules = (f"__ns:=/{name}", "/tf:=tf", "/tf_static:=tf_static")
        remaps = [word for rule in rules for word in ("-r", rule)]
        words = [*command, "--ros-args", *remaps, "--params-file", str(self._file(name))]
        return self.children.run(f"{name} {command[-1]}", words)

    def _connect(self, name: str, start: Pose) -> Any:
        """Join a robot's simulator, and return the publisher that places the robot."""
        body = TransformStamped(child_frame_id="base_link")
        body.header.frame_id = "base_footprint"
        static = self.node.create_publisher(TFMessage, f"/{name}/tf_static", qos.LATCHED)
        static.publish(TFMessage(transforms=[body]))
        self.node.create_subscription(Odometry, f"/{name}/odom", partial(self._see, name, start), 5)
        return self.node.create_publisher(
            PoseWithCovarianceStamped, f"/{name}/initialpose", qos.RELIABLE
        )

    def _see(self, name: str, start: Pose, message: Odometry) -> None:
        pose = start.compose(pose_from_message(message.pose.pose))
        self._poses[name] = pose, Time.from_msg(message.header.stamp)
        self.tracks[name].append(pose.position)

    def _scan(self) -> None:
        earlier = self.node.get_clock().now() - Duration(seconds=0.3)
        for name, (pose, moved_at) in self._poses.items():
            points = pose.position + pose.heading * np.exp(1j * BEAMS)[:, None] * RANGES
            hit = value_at(self._grid, self._grid.cells, points) > 0
            for other in self._poses.keys() - {name}:
                hit |= abs(points - self._poses[other][0].position) <= ROBOT_RADIUS
            hit[:, -1] = True  # Too far to mark anything, and it clears what is nearer.
            scan = LaserScan(ranges=RANGES[hit.argmax(axis=1)].tolist(), range_max=12.0)
            scan.angle_min, scan.angle_max, scan.angle_increment = (
                *BEAMS[[0, -1]],
                np.diff(BEAMS)[0],
            )
            # The simulator sends odometry only while the robot moves.
            scan.header.stamp = max(moved_at or earlier, earlier).to_msg()
            scan.header.frame_id = "base_link"
            self._scans[name].publish(scan)
        for (one, _), (other, _) in itertools.combinations(self._poses.values(), 2):
            gap = abs(one.position - other.position) - 2 * ROBOT_RADIUS
            self.smallest_gap = min(self.smallest_gap, gap)

    def _hear(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if status.name.startswith("rendezvous"):
                said = self.said[status.hardware_id]
                if not said or said[-1].partition("[")[0] != status.message.partition("[")[0]:
                    seconds = time.monotonic() - self._began
                    print(f"{seconds:6.1f} s {status.hardware_id}: {status.message}", flush=True)
                said.append(status.message)
