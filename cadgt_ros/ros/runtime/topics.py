"""Topics, relative to a robot's namespace unless they start with a slash, and robots' names."""

from cadgt_ros.problem.robot_names import check_name

NODE_NAME = "cadgt"

ROUND = "cadgt/round"
LARGE_ROUND = "cadgt/large_round"
CONSTRAINED_ROUND = "cadgt/constrained_round"
JOIN = "cadgt/join"
HELLO = "cadgt/hello"
ANNOUNCEMENTS = "/cadgt/announcements"
LINKS = "cadgt/links"
COST = "cadgt/cost"
MEASUREMENTS = "cadgt/measurements"
NAMED_MEASUREMENTS = "cadgt/named_measurements"
CONSTRAINTS = "cadgt/constraints"
REGION = "cadgt/region"
SOLUTION = "cadgt/solution"
DIAGNOSTICS = "/diagnostics"

CLOCK = "/clock"
ODOMETRY = "odom"
COMMAND = "cmd_vel"
GOAL = "goal_pose"
NAVIGATE = "navigate_to_pose"
TOUR = "navigate_through_poses"
MAP = "map"
KEEPOUT_MASK = "keepout_filter_mask"
RESUME = "~/resume"
BALLOTS = "cadgt/ballots"
APPROACHES = "cadgt/approaches"
ORIGIN = "cadgt/origin"
SIGHTING = "sighting"
TARGET = "target"
MARKERS = "cadgt/markers"

FRAME = "map"
"""The frame that the robots share, unless a parameter says otherwise."""

BASE_FRAME = "base_link"
"""A simulated robot's own frame, after its name."""


def topic_of(robot: str, topic: str) -> str:
    """Return the absolute name of one of a robot's topics."""
    return f"/{robot}/{topic}"


def resolve(name: str, namespace: str) -> str:
    """Return a name or a pattern within a namespace. One with a leading slash ignores it."""
    prefix = "" if name.startswith("/") else namespace.strip("/")
    return f"{prefix}/{name}" if prefix else name.removeprefix("/")


def qualify(name: str, namespace: str) -> str:
    """Return the checked name of a robot within a namespace."""
    check_name(full := resolve(name, namespace))
    return full
