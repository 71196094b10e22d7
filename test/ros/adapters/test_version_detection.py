from rclpy.node import Node

from cadgt_ros.msg import Cost, Measurements, NamedMeasurements, Solution
from cadgt_ros.ros.adapters.version_detection import releases_of
from cadgt_ros.ros.optimizer.optimizer_node import OptimizerNode
from cadgt_ros.sensing.legacy_optimizers import Release


def test_a_listener_neither_makes_an_old_optimiser_nor_hides_one(graph):
    graph.add(OptimizerNode, "new", h=1.0, b=0.0)
    old = graph.add(lambda **options: Node("cadgt", **options), "old")
    old.create_publisher(Solution, "cadgt/solution", 1)
    old.create_subscription(Cost, "cadgt/cost", print, 1)
    recent = graph.add(lambda **options: Node("cadgt", **options), "recent")
    recent.create_publisher(Solution, "cadgt/solution", 1)
    recent.create_subscription(NamedMeasurements, "cadgt/named_measurements", print, 1)
    robots = ["new", "recent", "old", "down", "replayed"]
    player = graph.add(lambda **options: Node("player", **options))
    player.create_publisher(Solution, "/replayed/cadgt/solution", 1)
    for robot in robots:
        graph.listen(Cost, f"/{robot}/cadgt/cost")
    graph.listen(Measurements, "/old/cadgt/measurements")
    graph.wait(lambda: graph.probe.count_subscribers("/old/cadgt/cost") == 2)
    found = releases_of(graph.probe, [*robots, "no such name"])
    assert found == {"new": Release.CURRENT, "recent": Release.V0_2, "old": Release.BEFORE_0_1}
