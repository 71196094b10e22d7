"""rendezvous with send_goals, and stand-in bases that follow its goals."""

import time

import pytest
from action_msgs.msg import GoalStatus
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped, TransformStamped
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient, ActionServer, CancelResponse, GoalResponse
from rclpy.task import Future
from std_srvs.srv import Trigger
from support.bases import Base, ReportingBase

from cadgt_ros.msg import Cost, Solution
from cadgt_ros.ros.adapters.rendezvous import RendezvousNode
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode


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
        monkeypatch.setattr(f"cadgt_ros.driving.goal_dispatch.{name}", seconds)
    monkeypatch.setattr("cadgt_ros.ros.adapters.adapter_status._STATUS_PERIOD", 0.1)
    monkeypatch.setattr("cadgt_ros.driving.meeting_point._RECALL", 0.2)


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
    foreign = {topic for topic in topics if topic.startswith("/far") or "cmd_vel" in topic}
    assert foreign == {"/far/cadgt/approaches"}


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


def resume(graph):
    client = graph.probe.create_client(Trigger, "/r/rendezvous/resume")
    graph.wait(client.service_is_ready)
    answer = client.call_async(Trigger.Request())
    graph.wait(answer.done)
    assert answer.result().success


def operators_goal():
    goal = PoseStamped()
    goal.header.frame_id, goal.pose.position.x = "map", 9.0
    return goal


OVERRULED = "blocked: somebody cancelled or replaced its goal"


def test_a_cancel_outlasts_a_restart_of_nav2_and_a_silent_teammate(graph):
    nav2 = graph.add(ReportingBase, "r")
    nav2.speed = 0.0
    far = graph.add(OptimizerNode, "far", h=1.0, b=[4.0, 3.0], neighbors=["r"], timeout=60.0)
    graph.add(OptimizerNode, "r", h=0.0, b=[0.0, 0.0], neighbors=["far"], timeout=2.0)
    graph.add(RendezvousNode, "r", send_goals=True)
    solutions = graph.listen(Solution, "/r/cadgt/solution")
    graph.wait(lambda: nav2.target)
    graph.wait_for_status("rendezvous: r", "driving")
    nav2.end(GoalStatus.STATUS_CANCELED)
    graph.wait_for_status("rendezvous: r", OVERRULED)

    graph.freeze(nav2)
    again = graph.add(ReportingBase, "r")
    again.position = 1j
    graph.remove(far)
    graph.wait(lambda: list(solutions[-1].members) == ["r"])
    graph.pause(0.2)
    graph.add(OptimizerNode, "far", h=1.0, b=[4.0, 3.0], neighbors=["r"], timeout=60.0)
    graph.wait_for_status("rendezvous: r", "[slot (2.00, 2.00), distance 2.24 m]")
    graph.pause(1.0)
    assert graph.statuses()["rendezvous: r"].startswith(OVERRULED)
    assert not again.heard
    resume(graph)
    graph.wait_for_status("rendezvous: r", "arrived")


def test_auto_resume_goes_on_at_a_new_meeting_point(graph):
    nav2 = graph.add(ReportingBase, "r")
    nav2.speed = 0.0
    start(graph, auto_resume=True)
    graph.wait_for_status("rendezvous: r", "driving")
    nav2.end(GoalStatus.STATUS_CANCELED)
    graph.wait_for_status("rendezvous: r", OVERRULED)
    graph.repeat("/far/cadgt/cost", Cost(h=[1.0], b=[-4.0, 3.0]))
    graph.wait(lambda: nav2.target == pytest.approx(-2 + 2j, abs=0.01))


def test_a_goal_just_after_ours_is_the_operators_and_is_never_cancelled(graph, nav2, monkeypatch):
    monkeypatch.setattr("cadgt_ros.driving.goal_dispatch._REPEAT", 10.0)
    _, node = start(graph)
    graph.wait(lambda: nav2.target)
    nav2.hear(operators_goal())  # As by the action: `goal_pose` does not show it.
    graph.wait_for_status("rendezvous: r", OVERRULED)
    graph.remove(node)
    graph.wait(lambda: not graph.probe.count_publishers("/r/goal_pose"))
    graph.pause(0.2)
    assert nav2.target == 9

    graph.add(RendezvousNode, "r", send_goals=True)  # To start it is an order too.
    graph.wait_for_status("rendezvous: r", "driving")
    nav2.end(GoalStatus.STATUS_SUCCEEDED)
    graph.wait_for_status("rendezvous: r", "blocked: Nav2 has finished, farther from the slot")
    resume(graph)
    graph.wait_for_status("rendezvous: r", "driving")


@pytest.mark.parametrize("status", [GoalStatus.STATUS_SUCCEEDED, GoalStatus.STATUS_EXECUTING])
@pytest.mark.parametrize("goal_is_sent", [False, True])
def test_an_earlier_goal_is_history_however_late_its_status_comes(graph, status, goal_is_sent):
    nav2, earlier = graph.add(ReportingBase, "r"), GoalStatus(status=status)
    earlier.goal_info.stamp = nav2.get_clock().now().to_msg()
    nav2.goals, nav2.active = [earlier], False
    if not goal_is_sent:
        next(nav2.timers).cancel()  # With no odometry it sends none.
    start(graph)
    graph.wait(lambda: nav2.heard) if goal_is_sent else graph.pause(1.5)
    nav2.publish_status()
    graph.pause(0.2)
    nav2.active = True
    next(nav2.timers).reset()
    graph.wait_for_status("rendezvous: r", "arrived")


def test_an_operators_goal_counts_also_in_the_first_status(graph):
    nav2 = graph.add(ReportingBase, "r")
    next(nav2.timers).cancel()
    graph.add(RendezvousNode, "r", send_goals=True)
    graph.pause(1.5)
    nav2.hear(operators_goal())
    graph.wait_for_status("rendezvous: r", OVERRULED)


def test_copies_of_its_goal_that_a_busy_nav2_takes_at_once_are_its_own(graph):
    nav2, queued = graph.add(ReportingBase, "r"), []
    take, nav2.take = nav2.take, queued.append
    start(graph)
    graph.wait(lambda: len(queued) > 1)
    nav2.take = take
    for goal in queued:
        take(goal)
    graph.wait_for_status("rendezvous: r", "arrived")


def test_an_operator_wins_over_a_base_that_reports_nothing_and_after_the_arrival(graph):
    base = graph.add(Base, "r")
    start(graph)
    goals = graph.probe.create_publisher(PoseStamped, "/r/goal_pose", 10)
    graph.wait_for_status("rendezvous: r", "arrived")
    goals.publish(operators_goal())
    graph.wait_for_status("rendezvous: r", OVERRULED)
    graph.repeat("/far/cadgt/cost", Cost(h=[1.0], b=[-4.0, 3.0]))
    graph.wait_for_status("rendezvous: r", "slot (-2.00, 2.00)")
    graph.pause(0.5)
    assert base.heard[-1] == 9


def test_a_robot_that_loses_its_partner_cancels_and_says_that_it_is_alone(graph):
    nav2 = graph.add(ReportingBase, "r")
    nav2.speed = 0.1
    far = graph.add(OptimizerNode, "far", h=1.0, b=[40.0, 0.0], neighbors=["r"], timeout=60.0)
    graph.add(OptimizerNode, "r", h=0.0, b=[0.0, 0.0], neighbors=["far"], timeout=2.0)
    graph.add(RendezvousNode, "r", send_goals=True)
    graph.wait_for_status("rendezvous: r", "driving")
    graph.remove(far)
    graph.wait_for_status("rendezvous: r", "waiting: it is alone: the team lacks far")
    goals = len(nav2.heard)
    graph.pause(1.0)
    assert nav2.goals[-1].status == GoalStatus.STATUS_CANCELED
    assert len(nav2.heard) == goals
    assert "alone" in graph.statuses()["rendezvous: r"]


def test_a_correction_after_the_arrival_does_not_block_it(graph):
    nav2 = graph.add(ReportingBase, "r")
    nav2.speed = 0.0
    start(graph)
    graph.wait_for_status("rendezvous: r", "driving")
    nav2.position = 1.75 + 2j
    nav2.end(GoalStatus.STATUS_SUCCEEDED)
    graph.wait_for_status("rendezvous: r", "arrived: at its slot [slot (2.00, 2.00), distance 0.25")
    nav2.position -= 0.1
    graph.wait_for_status("rendezvous: r", "arrived: at its slot [slot (2.00, 2.00), distance 0.35")
    nav2.position, nav2.speed = 1 + 2j, 4.0
    graph.wait_for_status("rendezvous: r", "arrived: at its slot [slot (2.00, 2.00), distance 0.00")


def test_it_says_soon_that_nav2_is_dead_and_gives_no_false_reason_before(graph, nav2, monkeypatch):
    monkeypatch.setattr("cadgt_ros.driving.goal_dispatch._REPEAT", 60.0)
    monkeypatch.setattr("cadgt_ros.ros.adapters.action_monitor._PROBE_PERIOD", 0.2)
    monkeypatch.setattr("cadgt_ros.ros.adapters.action_monitor._SILENCE", 1.0)
    monkeypatch.setattr("cadgt_ros.ros.adapters.adapter_status._STATUS_PERIOD", 0.02)
    said = graph.listen(DiagnosticArray, "/diagnostics")
    late, odometry = [], Odometry()
    take, nav2.take = nav2.take, late.append
    odometry.header.frame_id = "map"
    graph.repeat("/r/odom", odometry)
    start(graph)
    graph.wait(lambda: late)
    graph.pause(0.2)
    take(late[0])
    graph.wait_for_status("rendezvous: r", "driving")
    graph.pause(1.5)
    assert nav2.target is not None  # The probes cancel nothing.
    assert not [s for array in said for s in array.status if "until it is active" in s.message]
    graph.freeze(nav2)
    graph.wait_for_status("rendezvous: r", "blocked: Nav2 does not answer")
    assert graph.probe.count_publishers("/r/navigate_to_pose/_action/status") == 1


class Loopback(ReportingBase):
    """Has a localiser, and sends odometry only while it moves."""

    def __init__(self, **options):
        super().__init__(**options)
        self._kind = pytest.importorskip("tf2_msgs.msg").TFMessage
        self._tf, self.localised = self.create_publisher(self._kind, "tf", 100), True

    def report(self):
        transform = TransformStamped(child_frame_id="base_footprint")
        transform.header.frame_id, transform.header.stamp = "map", self.get_clock().now().to_msg()
        shift = transform.transform.translation
        shift.x, shift.y = self.position.real, self.position.imag
        if self.localised:
            self._tf.publish(self._kind(transforms=[transform]))
        if self.target is not None:
            super().report()


@pytest.mark.parametrize("use_stamps", [True, False])
def test_the_transform_alone_gives_the_pose_while_it_lasts(graph, use_stamps):
    pytest.importorskip("tf2_ros")
    base = graph.add(Loopback, "r")
    start(graph, transform_timeout=0.3, use_stamps=use_stamps)
    graph.wait_for_status("rendezvous: r", "arrived")
    assert base.position == pytest.approx(2 + 2j, abs=0.01)
    base.localised = False
    graph.wait_for_status("rendezvous: r", "no fresh odometry or transform")


def test_a_transform_may_be_late_and_the_advice_keeps_the_localiser(graph, monkeypatch):
    pytest.importorskip("tf2_ros")
    monkeypatch.setattr("cadgt_ros.ros.adapters.own_pose_input._GRACE", 1.5)
    odometry = Odometry()
    odometry.header.frame_id = "odom"
    graph.repeat("/r/odom", odometry)
    began = time.monotonic()
    graph.add(RendezvousNode, "r", send_goals=True)
    graph.wait_for_status("rendezvous: r", "has that frame; is it localised?")
    assert time.monotonic() - began >= 1.5
    assert "odom_origin" not in graph.statuses()["rendezvous: r"]
