"""Drive simulated robots into a formation. By default this needs no Gazebo."""

import secrets
import shutil
from collections.abc import Iterator, Sequence

from ament_index_python.packages import get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    Shutdown,
)
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from cadgt_ros.bringup import launch_actions
from cadgt_ros.bringup.arguments import given_count, given_namespace
from cadgt_ros.bringup.process_lifetime import claim_clock, fail_on_exit, parent_prefix
from cadgt_ros.bringup.single_machine import keep_discovery_local
from cadgt_ros.demo import gazebo_world
from cadgt_ros.demo.demo_nodes import robot_processes, team_node
from cadgt_ros.demo.scenario import RobotSpec, random_scenario
from cadgt_ros.errors import InputError
from cadgt_ros.resources import share_directory


def generate_launch_description() -> LaunchDescription:
    """Return the arguments, the simulator, and an optimiser and a rendezvous node a robot."""
    switch, simulators = ["true", "false"], ["kinematic", "gazebo"]
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "simulator",
                default_value="kinematic",
                choices=simulators,
                description="what moves them",
            ),
            DeclareLaunchArgument("robots", default_value="5", description="the number of robots"),
            DeclareLaunchArgument("seed", default_value="0", description="picks the starts"),
            DeclareLaunchArgument("namespace", default_value="", description="above all robots"),
            DeclareLaunchArgument(
                "headless", default_value="false", choices=switch, description="no Gazebo window"
            ),
            DeclareLaunchArgument(
                "rviz", default_value="false", choices=switch, description="show the team in RViz"
            ),
            DeclareLaunchArgument(
                "local_only",
                default_value="true",
                choices=switch,
                description="keep discovery on this machine, away from real robots",
            ),
            # The group keeps our changes of the environment from the file that includes this one.
            GroupAction([OpaqueFunction(function=lambda context: list(_start(context)))]),
        ]
    )


def _start(context: LaunchContext) -> Iterator[Action]:
    given = context.launch_configurations
    specs = random_scenario(given_count(given, "robots"), given_count(given, "seed"))
    namespace = given_namespace(given)
    yield claim_clock(context)
    if given["local_only"] == "true":
        keep_discovery_local()
        context.environment.setdefault("GZ_IP", "127.0.0.1")
    if given["simulator"] == "gazebo":
        # Gazebo's topics ignore the ROS domain, so two launches would share them.
        usual = f"cadgt_{secrets.token_hex(4)}"
        yield LogInfo(msg=f"GZ_PARTITION={context.environment.setdefault('GZ_PARTITION', usual)}")
        yield from _gazebo(specs, namespace, headless=given["headless"] == "true")
    else:
        simulator = team_node("kinematic_simulator", specs, namespace)
        yield launch_actions.launch_node(simulator, on_exit=fail_on_exit("the simulator"))
    watchdog = team_node("watchdog", specs, namespace)
    yield launch_actions.launch_node(watchdog, on_exit=fail_on_exit("the watchdog"))
    yield launch_actions.launch_node(team_node("markers", specs, namespace))
    for nodes in robot_processes(specs, namespace):
        yield launch_actions.launch_node(*nodes)
    if given["rviz"] == "true":
        if "rviz2" not in get_packages_with_prefixes():
            raise InputError("RViz is missing: run `sudo apt install ros-$ROS_DISTRO-rviz2`")
        yield Node(
            package="rviz2",
            executable="rviz2",
            exec_name="rviz2",
            namespace=namespace,
            arguments=["-d", str(share_directory() / "config" / "rviz" / "team.rviz")],
            parameters=[{"use_sim_time": True}],
            remappings=[("/cadgt/markers", "cadgt/markers")],
            prefix=parent_prefix("TERM"),
        )


def _gazebo(specs: Sequence[RobotSpec], namespace: str, *, headless: bool) -> Iterator[Action]:
    if not shutil.which("gz") or "ros_gz_bridge" not in get_packages_with_prefixes():
        raise InputError(
            "Gazebo or its bridge is missing: run `sudo apt install ros-$ROS_DISTRO-ros-gz` and "
            "source ROS again, or launch with simulator:=kinematic"
        )
    world, bridge = gazebo_world.write_files(specs, launch_actions.launch_directory())
    # Server and window are two processes with no shell between, so that signals reach them.
    # They ignore a closed terminal, and any gentle signal in their first second.
    options = {"name": "gz", "output": "screen", "prefix": parent_prefix("KILL")}
    yield ExecuteProcess(
        cmd=["gz", "sim", "-s", "-r", str(world)], on_exit=fail_on_exit("Gazebo"), **options
    )
    if not headless:
        yield ExecuteProcess(cmd=["gz", "sim", "-g"], on_exit=_on_window_exit, **options)
    yield Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        name="ros_gz_bridge",
        exec_name="parameter_bridge",  # Or the log would call it by its prefix.
        namespace=namespace,
        parameters=[{"config_file": str(bridge)}],
        output="screen",
        prefix=parent_prefix("TERM"),
        # Without it no command gets through, and the robots would drive on.
        on_exit=fail_on_exit("the bridge"),
    )


def _on_window_exit(event: ProcessExited, context: LaunchContext) -> list[Action]:
    """Closing the window is a normal way to end the launch, and its crash is not."""
    return fail_on_exit("Gazebo's window")(event, context) if event.returncode else [Shutdown()]
