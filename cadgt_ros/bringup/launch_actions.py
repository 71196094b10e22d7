"""What the launch files share. This needs the launch packages."""

import atexit
import dataclasses
import functools
import shutil
import tempfile
from pathlib import Path

from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument
from launch_ros.actions import Node

from cadgt_ros.bringup import arguments
from cadgt_ros.bringup.node_spec import NodeSpec, parameter_files
from cadgt_ros.bringup.process_lifetime import parent_environment
from cadgt_ros.problem.settings import Settings


def common_arguments() -> list[Action]:
    """Return `namespace`, `use_sim_time` and the settings. Left empty, they change nothing."""
    return [
        DeclareLaunchArgument(
            "namespace", default_value="", description="a namespace, within any that was pushed"
        ),
        DeclareLaunchArgument(
            "use_sim_time", default_value="", description="true to take the time from /clock"
        ),
        *(
            DeclareLaunchArgument(field.name, default_value="", description=field.metadata["help"])
            for field in dataclasses.fields(Settings)
        ),
    ]


def take_arguments(context: LaunchContext) -> arguments.Given:
    """Return the arguments that are not empty."""
    given = context.launch_configurations
    # A file that is included after ours would take our empty default in place of its own.
    for name in ("use_sim_time", "params_file"):
        if given.get(name) == "":
            del given[name]
    return {name: value for name, value in given.items() if value != ""}


def launch_node(*nodes: NodeSpec, **options: object) -> Node:
    """Return the action that runs one node, or several in one process. Options go to `Node`."""
    node, shared = nodes[0], len(nodes) > 1
    return Node(
        package="cadgt_ros",
        executable=node.executable,
        name=None if shared else node.name,
        namespace=None if shared else node.namespace,
        arguments=[each.namespace for each in nodes] if shared else None,
        parameters=parameter_files(nodes, launch_directory()),
        remappings=list(node.remappings.items()),
        output="screen",
        additional_env=parent_environment(),
        **options,
    )


@functools.cache
def launch_directory() -> Path:
    """Return a scratch directory that lasts as long as this process."""
    directory = tempfile.mkdtemp(prefix="cadgt-")
    atexit.register(shutil.rmtree, directory, ignore_errors=True)
    return Path(directory)
