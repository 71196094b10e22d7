"""The sources of the releases, from the git history."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FIRST, SECOND, THIRD = RELEASES = "ef33b40", "3833a38", "de62208"


def git(*words, folder):
    done = subprocess.run(["git", "-C", folder, *words], capture_output=True, check=False)
    return done.stdout if done.returncode == 0 else b""


def archive(release, root=ROOT):
    """A release's sources, as a tar file. The workflow allows the skip for a vendored copy."""
    top = shutil.which("git") and git("rev-parse", "--show-toplevel", folder=root).strip()
    if top and (sources := git("archive", release, "cadgt_ros", "scripts", folder=top)):
        return sources
    if top and git("rev-parse", "--is-shallow-repository", folder=top).strip() == b"true":
        pytest.skip(f"this clone is too shallow to hold {release}: run git fetch --unshallow")
    pytest.skip(f"a vendored copy has no git history, and so no release {release}")


def unpacked(release, folder):
    subprocess.run(["tar", "-x"], input=archive(release), cwd=folder, check=True)
    return folder
