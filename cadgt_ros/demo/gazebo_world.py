"""The Gazebo Harmonic world of a rendezvous, and the ros_gz bridge to it."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from string import Template

from cadgt_ros.demo.palette import robot_color
from cadgt_ros.demo.scenario import RobotSpec
from cadgt_ros.resources import share_directory


def write_files(specs: Sequence[RobotSpec], directory: Path) -> tuple[Path, Path]:
    """Fill in the templates, in a new folder there. Return the world and the bridge's file."""
    folder = Path(tempfile.mkdtemp(dir=directory))
    for kind in ("sdf", "yaml"):
        robots = "".join(
            _template(f"robot.{kind}").substitute(
                name=name,
                pose=f"{position.real} {position.imag} 0 0 0 {yaw}",
                color=" ".join(f"{part:.2f}" for part in robot_color(index)),
            )
            for index, (name, (position, yaw), _, _) in enumerate(specs)
        )
        text = _template(f"world.{kind}").substitute(robots=robots)
        (folder / f"world.{kind}").write_text(text, encoding="utf-8")
    return folder / "world.sdf", folder / "world.yaml"


def _template(name: str) -> Template:
    return Template((share_directory() / "config" / "gazebo" / f"{name}.in").read_text("utf-8"))
