"""Robots of each release, taken from the git history, in one team with today's."""

import functools
import os
import re
import shutil
import sys

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseWithCovarianceStamped
from rclpy.parameter import Parameter
from std_msgs.msg import Header
from support.history import FIRST, ROOT, SECOND, archive, git, unpacked

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.msg import Cost, Solution
from cadgt_ros.ros.adapters.fusion import FusionNode
from cadgt_ros.ros.runtime import qos


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    @functools.cache
    def unpack(release):
        return unpacked(release, tmp_path_factory.mktemp(release))

    return unpack


@pytest.fixture
def released(sources, ros_domain):
    """Starts a released robot, and returns a function that reads its log."""
    with ChildProcesses() as children:

        def start(release, name, **values):
            folder = str(sources(release))
            path = os.pathsep.join(filter(None, [folder, os.environ.get("PYTHONPATH")]))
            program = ["env", "-C", folder, f"PYTHONPATH={path}", sys.executable]
            options = [word for key in values for word in ("-p", f"{key}:={values[key]}")]
            command = [*program, "scripts/optimizer", name, "--ros-args", *options]
            process = children.run(name, command)
            return lambda: children.output(process)

        yield start


def converged(bench, names, x):
    """A condition: all these robots have converged, and their bounds hold."""
    heard = [bench.collect(Solution, f"/{name}/cadgt/solution", qos.LATCHED) for name in names]

    def within_bound(solution):
        error = np.linalg.norm(np.subtract(solution.x, x))
        return solution.converged and error <= solution.error_bound + 1e-14 <= 1.1e-6

    return lambda: all(each and within_bound(each[-1]) for each in heard)


def test_with_plain_mixing_both_releases_and_today_join_in_both_directions(bench, released):
    released(FIRST, "old", h=3, b=8, neighbors="[named]")
    released(SECOND, "newer", h=2, b=2, neighbors="[old,naming]", mixing="plain")
    bench.robot("named", h=1, b=0, mixing="plain")
    bench.robot("naming", h=4, b=-2, neighbors=["old"], mixing="plain")
    bench.until(converged(bench, ["old", "newer", "named", "naming"], 2))


@pytest.mark.parametrize("mixing", ["chebyshev", "plain"])
def test_the_second_release_solves_and_solves_again_with_today(bench, released, mixing):
    """A path on which old and new alternate. One robot sees only one direction."""
    h = np.array([[[4, 1], [1, 2]], [[1, -1], [-1, 1]], [[9, 0], [0, 0.5]], [[2, 0], [0, 3]]])
    b = np.array([[1.0, 2.0], [-3.0, 0.5], [4.0, 4.0], [0.0, -7.0]])
    names = ["a", "b", "c", "d"]
    for i, name in enumerate(names):
        values = {"h": h[i].ravel().tolist(), "b": b[i].tolist(), "mixing": mixing, "timeout": 30}
        values |= {"neighbors": [names[i - 1]]} if i else {}
        released(SECOND, name, **values) if i % 2 else bench.robot(name, **values)

    def solved():
        return converged(bench, names, np.linalg.solve(h.sum(0), np.einsum("nij,nj->i", h, b)))

    bench.until(solved())
    for i in (3, 0):  # An old robot wakes the team, and then a new one.
        b[i] += 5.0
        publisher = bench.probe.create_publisher(Cost, f"/{names[i]}/cadgt/cost", qos.LATCHED)
        publisher.publish(Cost(h=h[i].ravel().tolist(), b=b[i].tolist()))
        bench.until(solved())


def test_rounds_larger_than_a_frame_pass_both_ways_and_no_heartbeat_is_refused(bench, released):
    old_log = released(SECOND, "old", h=3, b=[8.0] * 20, neighbors="[named]")
    bench.robot("named", h=1, b=[0.0] * 20)
    bench.robot("naming", h=4, b=[-2.0] * 20, neighbors=["old", "named"])
    bench.until(converged(bench, ["old", "named", "naming"], 2))
    assert "ignoring" not in old_log()


def test_with_the_default_mixing_both_warn_and_the_new_one_names_it(bench, released, capfd):
    old_log, new_log = released(FIRST, "old", h=3, b=8, neighbors="[new]"), []
    bench.robot("new", h=1, b=0, neighbors=["old"])
    bench.until(lambda: "ignoring 'new': its rule is 'sharp/chebyshev'" in old_log())
    bench.until(
        lambda: "'old': its mixing is 'plain' and ours is 'chebyshev'" in "".join(new_log),
        action=lambda: new_log.append(capfd.readouterr().err),
    )


@pytest.mark.parametrize("robust", ["old", "new"])
def test_with_a_robust_term_the_releases_refuse_each_other_and_say_why(
    bench, released, capfd, robust
):
    """Each then rests at its own minimum, and calls it partial."""
    term = "{kind: position, value: [7], sigma: 1, loss: huber}"
    old = {"terms": repr(term)} if robust == "old" else {"h": 1, "b": 7}
    new = {"terms": term.replace("7", "2")} if robust == "new" else {"h": 1, "b": 2}
    old_log, new_log = released(SECOND, "old", neighbors="[new]", timeout=1, **old), []
    bench.robot("new", neighbors=["old"], timeout=1, **new)
    heard = [
        bench.collect(Solution, f"/{name}/cadgt/solution", qos.LATCHED) for name in ("old", "new")
    ]

    def apart():
        new_log.append(capfd.readouterr().err)
        return (
            "ignoring 'new': its rule is 'needs cadgt_ros 0.3" in old_log()
            and "ignoring 'old': it runs cadgt_ros 0.1" in "".join(new_log)
            and all(each[-1:] and each[-1].phase == Solution.PARTIAL for each in heard)
        )

    bench.until(apart)
    assert [each[-1].x[0] for each in heard] == pytest.approx([7, 2], abs=1e-6)
    assert not any(solution.converged for each in heard for solution in each)
    epochs, counts = [each[-1].epoch for each in heard], [len(each) for each in heard]
    bench.until(lambda: all(len(each) >= n + 2 for each, n in zip(heard, counts, strict=True)))
    assert [each[-1].epoch for each in heard] == epochs  # Two timeouts later.


@pytest.mark.parametrize("mixed", [False, True])
def test_fusion_sends_what_the_optimisers_can_solve_together(bench, released, mixed):
    """One of three sightings is 8 m off. Among today's, an old robot gets least squares."""
    targets = bench.collect(PoseWithCovarianceStamped, "/a/target", 10)
    arrays = bench.collect(DiagnosticArray, "/diagnostics", 100)
    for name, y in zip("abc", (4.0, 4.0, 12.0), strict=True):
        values = {"h": 0.0, "b": [0.0, 0.0], "tolerance": 1e-3, "timeout": 4.0}
        values |= {"neighbors": ["b", "c"] if name == "a" else ["a"]}
        bench.robot(name, **values) if mixed and name != "c" else released(SECOND, name, **values)
        overrides = [Parameter("sighting_variance", value=0.01), Parameter("max_age", value=60.0)]
        fusion = FusionNode(namespace=name, context=bench.context, parameter_overrides=overrides)
        bench.executor.add_node(fusion)
        sighting = PoseWithCovarianceStamped(header=Header(frame_id="map"))
        sighting.pose.pose.position.y = y
        publisher = bench.probe.create_publisher(type(sighting), f"/{name}/sighting", 1)
        bench.probe.create_timer(0.5, functools.partial(publisher.publish, sighting))
    # With 1% of squared loss, 2·r = 0.99·3 + 0.01·(80 − r) in standard deviations.
    expected = 20.0 / 3.0 if mixed else 4.0 + 0.1 * 3.77 / 2.01
    bench.until(lambda: targets and abs(targets[-1].pose.pose.position.y - expected) < 5e-3)
    said = "nothing is outvoted, as c runs an older release"
    bench.until(lambda: not mixed or any(said in s.message for a in arrays for s in a.status))


@pytest.mark.parametrize("mixing", ["chebyshev", "plain"])
def test_an_old_robot_leaves_a_team_that_gains_a_constraint_elsewhere(bench, released, mixing):
    settings = {"mixing": mixing, "timeout": 2}
    old_log = released(SECOND, "old", h=1, b=9, neighbors="[near]", **settings)
    bench.robot("near", h=1, b=3, neighbors=["old", "far"], **settings)
    far = bench.robot("far", h=1, b=0, neighbors=["near"], **settings)
    bench.until(converged(bench, ["old", "near", "far"], 4))
    old, near = (bench.collect(Solution, f"/{n}/cadgt/solution", 10) for n in ("old", "near"))
    far.set_parameters([Parameter("constraints", value="{kind: box, upper: 1}")])
    bench.until(lambda: old and near and old[-1].phase == near[-1].phase == Solution.PARTIAL)
    assert (list(old[-1].members), list(near[-1].x)) == (["old"], [1.0])
    assert "needs cadgt_ros 0.3" in old_log()
    far.set_parameters([Parameter("constraints", value="")])
    bench.until(converged(bench, ["old", "near", "far"], 4))


@pytest.mark.skipif(not shutil.which("git"), reason="a vendored copy needs no git")
def test_the_workflow_has_the_releases_or_allows_the_skip(tmp_path):
    (job,) = yaml.safe_load((ROOT / ".github/workflows/ros.yml").read_text())["jobs"].values()
    assert job["steps"][0]["with"]["fetch-depth"] == 0

    def allowed(root):
        with pytest.raises(pytest.skip.Exception) as skip:
            archive(FIRST, root)
        return bool(re.search(job["env"]["CADGT_MAY_SKIP"], skip.value.msg))

    (vendored := tmp_path / "theirs" / "third_party").mkdir(parents=True)
    assert allowed(vendored)
    git("init", folder=vendored.parent)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for _ in range(2):
        git(*author, "commit", "--allow-empty", "-m", "Nothing", folder=vendored)
    assert allowed(vendored)
    git("clone", "--depth=1", vendored.parent.as_uri(), "shallow", folder=tmp_path)
    assert not allowed(tmp_path / "shallow")
