"""Run a whole team on this machine, from a team file."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from cadgt_ros.bringup.launch_actions import (
    common_arguments,
    launch_directory,
    launch_node,
    take_arguments,
)
from cadgt_ros.bringup.node_plan import team_processes
from cadgt_ros.bringup.node_spec import parameter_files
from cadgt_ros.bringup.process_lifetime import parent_environment


def _nodes(context: LaunchContext) -> list[Node]:
    return [
        launch_node(robot, *others)  # The robots of a large team share processes.
        if others
        else Node(
            package="cadgt_ros",
            executable="optimizer",
            name="cadgt",
            namespace=robot.namespace,
            parameters=parameter_files([robot], launch_directory()),
            output="screen",
            additional_env=parent_environment(),  # It ends with the launch.
        )
        for robot, *others in team_processes(take_arguments(context))
    ]


def generate_launch_description() -> LaunchDescription:
    """Return the arguments, and one optimiser node for each robot."""
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "team", default_value="ring5", description="a team file, or a bundled example"
            ),
            DeclareLaunchArgument(
                "processes",
                default_value="0",
                description="processes to share the nodes among; 0 picks a number",
            ),
            *common_arguments(),
            OpaqueFunction(function=_nodes),
        ]
    )
