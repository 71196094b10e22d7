"""Where the bundled launch files, examples and executables are, and the package's version."""

import functools
import xml.etree.ElementTree as ET
from pathlib import Path


def share_directory() -> Path:
    """Return the folder that holds `launch/` and `config/`.

    That is the checkout when the code runs from one, as after `make build` or
    `colcon build --symlink-install`, and otherwise `share/cadgt_ros` of the prefix that the code
    is installed in. The ament index is not asked, so this works with nothing sourced.
    """
    package = Path(__file__).resolve().parent
    installed = (prefix / "share" / "cadgt_ros" for prefix in package.parents)
    for folder in (package.parent, *installed):
        if (folder / "package.xml").is_file():
            return folder
    raise FileNotFoundError(f"no share/cadgt_ros in any folder above {package}")


@functools.cache
def version() -> str:
    """Return the version, whose one home is package.xml."""
    return ET.parse(share_directory() / "package.xml").findtext("version", "")


def executable(name: str) -> Path:
    """Return the script that `ros2 run cadgt_ros NAME` runs."""
    share = share_directory()
    scripts = share / "scripts"
    return (scripts if scripts.is_dir() else share.parents[1] / "lib" / "cadgt_ros") / name
