"""Run one robot of a fleet on its own host: its optimiser, and an adapter if one is named."""

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch_ros.actions import Node

from cadgt_ros.bringup.launch_actions import common_arguments, launch_directory, take_arguments
from cadgt_ros.bringup.node_plan import ADAPTERS, robot_nodes
from cadgt_ros.bringup.node_spec import parameter_files
from cadgt_ros.bringup.process_lifetime import parent_environment


def _nodes(context: LaunchContext) -> list[Node]:
    return [
        Node(
            package="cadgt_ros",
            executable=node.executable,
            name=node.name,
            namespace=node.namespace,
            # The team file's values, then params_file, then the arguments. A later one wins.
            parameters=parameter_files([node], launch_directory()),
            output="screen",
            additional_env=parent_environment(),  # It ends with the launch.
        )
        for node in robot_nodes(take_arguments(context))
    ]


def generate_launch_description() -> LaunchDescription:
    """Return the arguments, and the robot's nodes."""
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "name",
                default_value="",
                description="the robot's name, unless its namespace already ends with that",
            ),
            DeclareLaunchArgument(
                "team", default_value="", description="a team file, or a bundled example"
            ),
            DeclareLaunchArgument(
                "params_file",
                default_value="",
                description="a ROS parameter file for the optimiser and the adapter",
            ),
            DeclareLaunchArgument(
                "adapter",
                default_value="none",
                choices=["none", *ADAPTERS],
                description="the node that makes the robot's cost, and uses the solution",
            ),
            *common_arguments(),
            OpaqueFunction(function=_nodes),
        ]
    )
