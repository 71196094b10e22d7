"""What a team needs when all of it is started together on one machine."""

import os

from cadgt_ros.problem.team import Team


def keep_discovery_local() -> None:
    """Keep the DDS of this process and its children from looking for other machines.

    One that lists this machine as a static peer still finds them, and Zenoh ignores all this.
    A sourced ROS installation sets the range to SUBNET, so a set variable is no sign of intent.
    """
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    for name in ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS2_EASY_MODE"):
        os.environ.pop(name, None)


def with_startup_timeout(team: Team) -> Team:
    """Return the team with a timeout that outlasts the start of all its nodes on a busy machine."""
    return team.with_settings(timeout=max(team.settings.timeout, 20.0 + 0.5 * len(team.names)))
