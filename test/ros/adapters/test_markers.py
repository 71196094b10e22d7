import yaml
from visualization_msgs.msg import Marker, MarkerArray

from cadgt_ros.demo.kinematic_simulator import KinematicSimulatorNode
from cadgt_ros.demo.rviz_markers import MarkersNode
from cadgt_ros.msg import Solution
from cadgt_ros.resources import share_directory
from cadgt_ros.ros.runtime import qos


def test_the_rviz_configuration_shows_robots_links_estimates_and_the_agreed_point(graph):
    text = (share_directory() / "config" / "rviz" / "team.rviz").read_text(encoding="utf-8")
    rviz = yaml.safe_load(text)["Visualization Manager"]
    (display,) = (each for each in rviz["Displays"] if each["Class"].endswith("/MarkerArray"))
    arrays = graph.listen(MarkerArray, display["Topic"]["Value"])

    def drawn(namespace, action=Marker.ADD):
        markers = arrays[-1].markers if arrays else []
        return [marker for marker in markers if (marker.ns, marker.action) == (namespace, action)]

    names = ["a", "b", "silent"]
    graph.add(KinematicSimulatorNode, robots=names, poses=[0, 0, 0, 2, 0, 0, 0, 3, 0])
    graph.add(MarkersNode, robots=names)
    a = Solution(phase=Solution.SOLVING, x=[0.5, 1.0], links=["b", "silent"], members=names)
    b = Solution(phase=Solution.SOLVING, x=[1.5, 1.0], links=["a"], members=names)
    graph.repeat("/a/cadgt/solution", a, qos.LATCHED)
    graph.repeat("/b/cadgt/solution", b, qos.LATCHED)
    graph.wait(lambda: len(drawn("robots")) == 3 and drawn("links"))
    assert [marker.pose.position.y for marker in drawn("robots")] == [0.0, 0.0, 3.0]
    assert [marker.text for marker in drawn("names")] == names
    assert [point.x for point in drawn("links")[0].points] == [0.0, 2.0]
    assert [marker.pose.position.x for marker in drawn("estimates")] == [0.5, 1.5]
    assert not drawn("agreed")
    frames = {marker.header.frame_id for marker in arrays[-1].markers}
    assert frames == {rviz["Global Options"]["Fixed Frame"]}

    for solution in (a, b):
        solution.phase, solution.converged, solution.x = Solution.CONVERGED, True, [1.0, 1.0]
    graph.wait(lambda: drawn("agreed"))
    assert [marker.pose.position.x for marker in drawn("agreed")] == [1.0]
    b.links = []
    graph.wait(lambda: drawn("links", Marker.DELETE))
