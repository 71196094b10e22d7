"""Stand-ins for Nav2 and its robot. All but the last drive straight to a goal, through any wall."""

import uuid
from array import array

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy import qos
from rclpy.node import Node

from cadgt_ros.driving.occupancy_grid import Grid
from cadgt_ros.ros.adapters.pose_messages import pose_to_message


def map_message(grid: Grid) -> OccupancyGrid:
    """Return a grid as Nav2's map server publishes it."""
    message = OccupancyGrid(data=array("b", grid.cells.tobytes()))
    message.header.frame_id = "map"
    message.info.height, message.info.width = grid.cells.shape
    message.info.resolution, message.info.origin = grid.resolution, pose_to_message(grid.origin)
    return message


class Base(Node):
    """Takes goals as Nav2 does, with the system's default QoS, and says nothing of them."""

    def __init__(self, **options):
        super().__init__("base", **options)
        self.position, self.target, self.speed, self.heard = 0j, None, 4.0, []
        self._odometry = self.create_publisher(Odometry, "odom", 10)
        self.create_subscription(
            PoseStamped, "goal_pose", self.hear, qos.qos_profile_system_default
        )
        self.create_timer(0.05, self.step)

    def hear(self, goal):
        assert goal.header.frame_id == "map"
        self.heard.append(complex(goal.pose.position.x, goal.pose.position.y))
        self.take(goal)

    def take(self, goal):
        self.target = self.heard[-1]

    def end(self, status):
        self.target = None

    def step(self):
        if self.target is not None:
            way = self.target - self.position
            self.position += way * min(1.0, 0.05 * self.speed / (abs(way) or 1.0))
            if self.speed and abs(self.target - self.position) < 1e-9:
                self.end(GoalStatus.STATUS_SUCCEEDED)
        self.report()

    def report(self):
        message = Odometry()
        message.header.frame_id = "map"
        point = message.pose.pose.position
        point.x, point.y = self.position.real, self.position.imag
        self._odometry.publish(message)


class ReportingBase(Base):
    """Also has the status and the cancel service of an action, and takes goals only when active."""

    def __init__(self, **options):
        super().__init__(**options)
        self.active, self.goals = True, []
        self.serve()

    def serve(self):
        action = "navigate_to_pose/_action"
        profile = qos.qos_profile_action_status_default
        self._status = self.create_publisher(GoalStatusArray, f"{action}/status", profile)
        self.create_service(CancelGoal, f"{action}/cancel_goal", self._cancel)

    def take(self, goal):
        if self.active:
            self.end(GoalStatus.STATUS_ABORTED)
            self.goals.append(GoalStatus(status=GoalStatus.STATUS_EXECUTING))
            info = self.goals[-1].goal_info
            info.goal_id.uuid, info.stamp = (
                list(uuid.uuid4().bytes),
                self.get_clock().now().to_msg(),
            )
            self.target = self.heard[-1]
            self.publish_status()

    def end(self, status):
        if self.target is not None:
            self.goals[-1].status, self.target = status, None
            self.publish_status()

    def publish_status(self):
        self._status.publish(GoalStatusArray(status_list=self.goals))

    def _cancel(self, request, response):
        if self.goals and request.goal_info.goal_id == self.goals[-1].goal_info.goal_id:
            self.end(GoalStatus.STATUS_CANCELED)
        return response


class SolidBase(ReportingBase):
    """Drives as its `bodies.Body` does: round walls and robots, until it has no way left."""

    def __init__(self, **options):
        super().__init__(**options)
        self.body, self.time_scale = None, 10.0

    def take(self, goal):
        super().take(goal)
        self.body.set_goal(self.target)

    def step(self):
        if (
            self.target is not None
            and (succeeded := self.body.step(0.05 * self.time_scale)) is not None
        ):
            self.end(GoalStatus.STATUS_SUCCEEDED if succeeded else GoalStatus.STATUS_ABORTED)
        self.position = self.body.position
        self.report()
