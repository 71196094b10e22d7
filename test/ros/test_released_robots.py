"""Robots of the first release, taken from the git history, in one team with today's."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from cadgt_ros.bringup.children import Children
from cadgt_ros.msg import Solution
from cadgt_ros.ros.runtime import qos

RELEASE = "ef33b40"


@pytest.fixture(scope="module")
def sources(tmp_path_factory):
    folder, root = tmp_path_factory.mktemp("released"), Path(__file__).parents[2]
    command = ["git", "-C", root, "archive", "-o", folder / "sources.tar", RELEASE, "cadgt_ros"]
    if not shutil.which("git") or subprocess.run(command, check=False).returncode:
        pytest.skip(f"needs a git checkout whose history holds the commit {RELEASE}")
    subprocess.run(["tar", "-xf", "sources.tar"], cwd=folder, check=True)
    return folder


@pytest.fixture
def released(sources, ros_domain):
    """Starts a released robot, and returns a function that reads its log."""
    path = os.pathsep.join(filter(None, [str(sources), os.environ.get("PYTHONPATH")]))
    program = ["env", "-C", str(sources), f"PYTHONPATH={path}", sys.executable]
    program += ["-m", "cadgt_ros.ros.start", "cadgt_ros.ros.optimizer"]
    with Children() as children:

        def start(name, **values):
            options = [word for key in values for word in ("-p", f"{key}:={values[key]}")]
            process = children.run(name, [*program, name, "--ros-args", *options])
            return lambda: children.output(process)

        yield start


def converged(bench, names, x):
    heard = [bench.collect(Solution, f"/{name}/cadgt/solution", qos.LATCHED) for name in names]
    return lambda: all(s and s[-1].converged and abs(s[-1].x[0] - x) <= 1e-6 for s in heard)


def test_with_plain_mixing_they_join_each_other_in_both_directions(bench, released):
    released("old", h=3, b=8, neighbors="[named]")
    bench.robot("named", h=1, b=0, mixing="plain")
    bench.robot("naming", h=4, b=-2, neighbors=["old"], mixing="plain")
    bench.until(converged(bench, ["old", "named", "naming"], 2))


def test_with_the_default_mixing_both_warn_and_the_new_one_names_it(bench, released, capfd):
    old_log, new_log = released("old", h=3, b=8, neighbors="[new]"), []
    bench.robot("new", h=1, b=0, neighbors=["old"])
    bench.until(lambda: "ignoring 'new': its rule is 'sharp/chebyshev'" in old_log())
    bench.until(
        lambda: "'old': its mixing is 'plain' and ours is 'chebyshev'" in "".join(new_log),
        action=lambda: new_log.append(capfd.readouterr().err),
    )
