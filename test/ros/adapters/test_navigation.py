"""rendezvous with send_goals, and stand-in bases that follow its goals. Nav2 is not run."""

import uuid

import pytest
from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy import qos
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future

from cadgt_ros.msg import Cost
from cadgt_ros.ros.adapters.rendezvous import RendezvousNode
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode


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
            self._status.publish(GoalStatusArray(status_list=self.goals))

    def end(self, status):
        if self.target is not None:
            self.goals[-1].status, self.target = status, None
            self._status.publish(GoalStatusArray(status_list=self.goals))

    def _cancel(self, request, response):
        if request.goal_info.goal_id == self.goals[-1].goal_info.goal_id:
            self.end(GoalStatus.STATUS_CANCELED)
        return response


class ActionBase(ReportingBase):
    """Serves the real NavigateToPose, and feeds it from goal_pose as bt_navigator does."""

    def serve(self):
        self._action = pytest.importorskip("nav2_msgs.action").NavigateToPose
        self._client = ActionClient(self, self._action, "navigate_to_pose")
        self._server = ActionServer(
            self,
            self._action,
            "navigate_to_pose",
            execute_callback=self._execute,
            goal_callback=lambda _: GoalResponse.ACCEPT if self.active else GoalResponse.REJECT,
            handle_accepted_callback=self._begin,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def take(self, goal):
        self._client.send_goal_async(self._action.Goal(pose=goal))

    async def _execute(self, _):
        await Future()  # `end` says how it went, and nobody asks for the result.

    def _begin(self, handle):
        self.end(GoalStatus.STATUS_ABORTED)
        self.goals.append(handle)
        point = handle.request.pose.pose.position
        self.target = complex(point.x, point.y)
        handle.execute()

    def end(self, status):
        if self.target is not None:
            handle, self.target = self.goals[-1], None
            endings = {
                GoalStatus.STATUS_SUCCEEDED: handle.succeed,
                GoalStatus.STATUS_CANCELED: handle.canceled,
                GoalStatus.STATUS_ABORTED: handle.abort,
            }
            endings[status]()

    def step(self):
        if self.goals and self.goals[-1].is_cancel_requested:
            self.end(GoalStatus.STATUS_CANCELED)
        super().step()


@pytest.fixture(autouse=True)
def brisk(monkeypatch):
    for name, seconds in (("_SETTLE", 0.2), ("_GRACE", 0.5), ("_REPEAT", 0.5), ("_RETRY", 0.2)):
        monkeypatch.setattr(f"cadgt_ros.driving.goals.{name}", seconds)


def start(graph, **parameters):
    """Start r, with a neighbour that has no pose. They meet at (2, 1), and r's slot is (2, 2)."""
    graph.add(OptimizerNode, "far", h=1.0, b=[4.0, 3.0], neighbors=["r"], timeout=60.0)
    optimizer = graph.add(OptimizerNode, "r", h=0.0, b=[0.0, 0.0], neighbors=["far"], timeout=60.0)
    node = graph.add(RendezvousNode, "r", send_goals=True, offset=[0.0, 1.0], **parameters)
    return optimizer, node


def test_a_base_that_starts_late_gets_one_goal_for_each_meeting_point(graph):
    _, node = start(graph)
    odometry = Odometry()
    odometry.header.frame_id = "map"
    parked = graph.repeat("/r/odom", odometry)
    graph.wait_for_status("rendezvous: r", "blocked: nobody listens to /r/goal_pose")
    parked.cancel()
    base = graph.add(Base, "r")
    graph.wait_for_status("rendezvous: r", "arrived")
    assert abs(base.position - (2 + 2j)) <= 0.3

    base.speed = 0.0
    graph.repeat("/far/cadgt/cost", Cost(h=[1.0], b=[-4.0, 3.0]))
    graph.wait(lambda: len(base.heard) == 2)
    graph.wait_for_status("rendezvous: r", "driving")
    base.speed = 8.0
    graph.wait_for_status("rendezvous: r", "arrived")
    assert base.heard == pytest.approx([2 + 2j, -2 + 2j], abs=0.01)
    topics = {each.topic_name for each in (*node.publishers, *node.subscriptions)}
    assert not {topic for topic in topics if topic.startswith("/far") or "cmd_vel" in topic}


def test_the_first_robot_to_be_localised_has_not_arrived(graph):
    for name, other in ("ab", "ba"):
        graph.add(OptimizerNode, name, h=0.0, b=[0.0, 0.0], neighbors=[other], timeout=60.0)
        graph.add(RendezvousNode, name, send_goals=True, weight=1.5)
    first = graph.add(Base, "a")
    graph.wait_for_status("rendezvous: a", "waiting: no other robot has a cost yet")
    graph.add(Base, "b").position = 2 + 0j
    graph.wait_for_status("rendezvous: a", "arrived")
    assert first.heard == pytest.approx([1], abs=0.01)


@pytest.fixture(params=[ReportingBase, ActionBase])
def nav2(request, graph):
    base = graph.add(request.param, "r")
    base.speed = 0.0
    return base


def test_nav2_gets_the_goal_once_it_is_active_and_again_after_a_failure_or_a_restart(graph, nav2):
    nav2.active = False
    start(graph, use_sim_time=True)  # Nav2's clock is another, and that must not matter.
    graph.wait_for_status("rendezvous: r", "it takes none until it is active")
    nav2.active = True
    graph.wait_for_status("rendezvous: r", "driving")
    taken = len(nav2.goals)
    nav2.end(GoalStatus.STATUS_ABORTED)
    graph.wait(lambda: len(nav2.goals) > taken)
    graph.wait_for_status("rendezvous: r", "driving")

    next(nav2.timers).cancel()  # A process that is killed stays in the graph for a while.
    nav2.destroy_subscription(next(each for each in nav2.subscriptions if "goal" in each.topic))
    again = graph.add(type(nav2), "r")
    graph.wait_for_status("rendezvous: r", "arrived")
    assert again.position == pytest.approx(2 + 2j, abs=0.01)


def test_the_goal_is_withdrawn_when_the_optimiser_or_the_node_ends(graph, nav2):
    optimizer, node = start(graph, solution_timeout=1.5)
    graph.wait_for_status("rendezvous: r", "driving")
    graph.remove(node)
    graph.wait(lambda: nav2.target is None)

    graph.add(RendezvousNode, "r", send_goals=True, solution_timeout=1.5)
    graph.wait_for_status("rendezvous: r", "driving")
    graph.remove(optimizer)
    graph.wait(lambda: nav2.target is None)


def test_it_neither_trusts_an_early_success_nor_fights_an_operator(graph, nav2, monkeypatch):
    _, node = start(graph)
    graph.wait_for_status("rendezvous: r", "driving")
    monkeypatch.setattr("cadgt_ros.ros.adapters.navigation._WINDOW", 0)
    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x = "map", 9.0
    nav2.hear(goal)
    graph.wait_for_status("rendezvous: r", "somebody cancelled or replaced its goal")
    graph.remove(node)

    monkeypatch.setattr("cadgt_ros.ros.adapters.navigation._WINDOW", 4)
    graph.wait(lambda: not graph.probe.count_publishers("/r/goal_pose"))
    assert nav2.target == 9
    graph.add(RendezvousNode, "r", send_goals=True)
    graph.wait_for_status("rendezvous: r", "driving")
    nav2.end(GoalStatus.STATUS_SUCCEEDED)
    graph.wait_for_status("rendezvous: r", "blocked: Nav2 has finished, farther from the slot")
