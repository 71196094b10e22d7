"""Teams, settings and namespaces, as a user gives them in flags and launch arguments."""

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from cadgt_ros.errors import InputError
from cadgt_ros.problem.settings import Settings
from cadgt_ros.problem.team import Team
from cadgt_ros.resources import share_directory
from cadgt_ros.team_file.reader import load_team

Given: TypeAlias = Mapping[str, Any]
"""The texts of the arguments, by name. One that was left out is absent, or None."""

EXAMPLES = ("ring5", "planar", "beacon", "fenced")


def find_team(name: str) -> Team:
    """Load a team file, or the bundled example of that name if there is no such file."""
    bundled = name in EXAMPLES and not Path(name).is_file()
    return load_team(share_directory() / "config" / f"{name}.yaml" if bundled else Path(name))


def given_team(given: Given) -> Team:
    """Return the team of the argument `team`, with the settings that were given."""
    return find_team(given.get("team", "")).with_settings(**given_settings(given))


def given_settings(given: Given) -> dict[str, Any]:
    """Return the settings that were given, checked and of their own types."""
    texts = {field.name: given.get(field.name) for field in dataclasses.fields(Settings)}
    values = {name: _parse(name, text) for name, text in texts.items() if text is not None}
    checked = Settings(**values)
    return {name: getattr(checked, name) for name in values}


def given_sim_time(given: Given) -> dict[str, bool]:
    """Return the parameter `use_sim_time`, if it was given."""
    text = given.get("use_sim_time", "").lower()
    if text not in {"", "true", "1", "false", "0"}:
        raise InputError(f"use_sim_time must be true or false, not {text!r}")
    return {"use_sim_time": text in {"true", "1"}} if text else {}


def given_count(given: Given, name: str) -> int:
    """Return the value of an argument that counts something."""
    text = given.get(name, "0")
    if not text.isdecimal():
        raise InputError(f"{name} must be a whole number, not {text!r}")
    return int(text)


def given_namespace(given: Given) -> str:
    """Return the namespace that an including file has pushed, with the argument `namespace`."""
    return join_namespaces(given.get("ros_namespace") or "", given.get("namespace", ""))


def join_namespaces(outer: str, inner: str) -> str:
    """Return the absolute name of a namespace within another, unless that already ends with it.

    An included launch file sees the includer's arguments, and so gets a namespace twice if that
    file both declares `namespace` and pushes it, as Nav2's do.
    """
    outer = "" if inner.startswith("/") else f"/{outer.strip('/')}".rstrip("/")
    inner = f"/{inner.strip('/')}".rstrip("/")
    return (outer if outer.endswith(inner) else outer + inner) or "/"


def _parse(setting: str, text: str) -> Any:
    if isinstance(getattr(Settings, setting), str):
        return text
    try:
        return int(text) if text.isdecimal() else float(text)
    except ValueError:
        raise InputError(f"{setting} must be a number, not {text!r}") from None
