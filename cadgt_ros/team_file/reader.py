"""The team file: its keys and what they mean. docs/team-file.md describes it for users."""

import dataclasses
import os
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from yaml import MappingNode, Node, SequenceNode

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats, checked_dimension
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.costs.objective import Objective
from cadgt_ros.problem.costs.quadratic import Cost
from cadgt_ros.problem.error_messages import quoted, suggestion
from cadgt_ros.problem.graphs.topologies import topology_edges
from cadgt_ros.problem.limits import MAX_CURVATURE_ENTRIES, MAX_DIMENSION, MAX_ROBOTS
from cadgt_ros.problem.robot_names import check_name
from cadgt_ros.problem.settings import Settings
from cadgt_ros.problem.team import Team
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.team_file.constraint_entries import read_constraints
from cadgt_ros.team_file.terms import WrittenTerm, build_terms, read_terms
from cadgt_ros.team_file.text_encoding import read_text
from cadgt_ros.team_file.unknowns_entries import read_parts, read_unknowns
from cadgt_ros.team_file.yaml_tree import LineError, is_null, line_of, parse, text_of
from cadgt_ros.team_file.yaml_values import (
    SETTING_KEYS,
    about,
    read_entries,
    read_keys,
    read_matrix,
    read_number,
    read_vector,
    read_word,
)

_TEAM_KEYS = ("robots", "topology", "settings", "constraints", "unknowns", "x0")
_ROBOT_KEYS = ("h", "b", "c", "terms", "x0", "neighbors", "constraints")

_Start: TypeAlias = Floats | dict[str, Floats] | None


class _Robot(NamedTuple):
    name: str
    line: int
    quadratic: Cost | None
    terms: list[WrittenTerm]
    start: _Start
    neighbors: list[tuple[int, str]]
    """The line and the name of each."""
    constraints: Node | None
    """They are read once the size of x is known."""

    @property
    def dimension(self) -> int:
        """The size of x that its b or x0 gives, or 0."""
        if self.quadratic:
            return self.quadratic.dimension
        return len(self.start) if isinstance(self.start, np.ndarray) else 0


def load_team(path: str | os.PathLike[str]) -> Team:
    """Return the team in a file, or raise InputError naming the file, the robot and the cause."""
    try:
        root = parse(read_text(Path(path)))
        if root is None:
            raise InputError("the file is empty; it needs robots")
        return _read_team(root)
    except InputError as error:
        line = f":{error.line}" if isinstance(error, LineError) else ""
        raise InputError(" ".join(f"{os.fspath(path)}{line}: {error}".splitlines())) from None


def _read_team(root: Node) -> Team:
    entries = read_keys(root, _TEAM_KEYS)
    settings = _read_settings(*entries["settings"]) if "settings" in entries else None
    if "robots" not in entries:
        raise InputError("the key robots is missing")
    unknowns = read_unknowns(entries["unknowns"][1]) if "unknowns" in entries else None
    start = _read_start(entries["x0"][1], unknowns) if "x0" in entries else None
    robots = _read_robots(*entries["robots"], unknowns, start)
    dimension = _dimension(robots, unknowns)
    unset: _Start = {} if unknowns else np.zeros(dimension)
    team = Team.from_costs(
        list(_build_costs(robots, dimension, unknowns)),
        _read_links(robots, entries.get("topology")),
        x0=[unset if robot.start is None else robot.start for robot in robots],
        names=[robot.name for robot in robots],
        settings=settings,
        constraints=_read_constraints(entries.get("constraints"), robots, dimension, unknowns),
        unknowns=unknowns,
    )
    _ = team.hops  # A graph that is too wide is refused now, while the file can be named.
    return team


def _read_settings(line: int, node: Node) -> Settings:
    settings = Settings()
    with about(line, "settings: "):
        for key, (key_line, value) in read_keys(node, SETTING_KEYS).items():
            is_word = isinstance(getattr(settings, key), str)
            given: Any = read_word(key, value).casefold() if is_word else read_number(key, value)
            with about(key_line):
                settings = dataclasses.replace(settings, **{key: given})
    return settings


def _spell_name(key: Node) -> str:
    with about(key):
        check_name(text_of(key))
    return text_of(key)


def _read_robots(line: int, node: Node, unknowns: Unknowns | None, start: _Start) -> list[_Robot]:
    entries = read_entries(node, "robot", _spell_name)
    if not entries:
        raise LineError(line, "there are no robots")
    if len(entries) > MAX_ROBOTS:
        raise LineError(line, f"{len(entries):,} robots are over the limit of {MAX_ROBOTS:,}")
    robots = []
    for name, (robot_line, value) in entries.items():
        with about(robot_line, f"robot {name}: "):
            robots.append(_read_robot(name, robot_line, value, unknowns, start))
            _check_entries(len(entries), robots[-1].dimension)
    return robots


def _check_entries(robots: int, dimension: int) -> None:
    if dimension <= MAX_DIMENSION and robots * dimension**2 > MAX_CURVATURE_ENTRIES:
        raise InputError(
            f"{robots:,} robots of dimension {dimension} are over the "
            f"limit of {MAX_CURVATURE_ENTRIES:,} curvature entries"
        )


def _read_robot(
    name: str, line: int, node: Node, unknowns: Unknowns | None, start: _Start
) -> _Robot:
    values = {key: value for key, (_, value) in read_keys(node, _ROBOT_KEYS).items()}
    quadratic = None
    if not values.keys() & {"terms", "constraints"} or values.keys() & {"h", "b", "c"}:
        for key in "hb":
            if key not in values:
                raise InputError(f"the key {key} is missing")
        quadratic = Cost(
            read_matrix("h", values["h"]),
            read_vector("b", values["b"]),
            read_number("c", values["c"]) if "c" in values else 0.0,
        )
    if "x0" in values:
        start = _read_start(values["x0"], unknowns, start)
    if quadratic and isinstance(start, np.ndarray) and len(start) != quadratic.dimension:
        cause = f"x0 has size {len(start)}, but b has size {quadratic.dimension}"
        raise LineError(values.get("x0", line), cause)
    terms = read_terms(values["terms"]) if "terms" in values else []
    neighbors = _read_neighbors(values["neighbors"]) if "neighbors" in values else []
    return _Robot(name, line, quadratic, terms, start, neighbors, values.get("constraints"))


def _read_start(node: Node, unknowns: Unknowns | None, shared: _Start = None) -> _Start:
    """Return an x0 that is whole, or by name. The team's gives the parts that it leaves out."""
    if isinstance(node, MappingNode):
        if unknowns and isinstance(shared, np.ndarray):
            shared = unknowns.split(shared)
        return (shared if isinstance(shared, dict) else {}) | read_parts("x0", node, unknowns)
    start = np.array(read_vector("x0", node), dtype=np.float64, ndmin=1)
    with about(node, "x0: "):
        checked_dimension(len(start))
    if unknowns and len(start) != unknowns.dimension:
        cause = f"x0 has size {len(start)}, but the unknowns add up to {unknowns.dimension}"
        raise LineError(node, cause)
    return start


def _dimension(robots: list[_Robot], unknowns: Unknowns | None) -> int:
    """Return the size of x: that of the unknowns, b and x0, or the least that suits the terms."""
    sized = [robot for robot in robots if robot.dimension]
    if unknowns:
        for robot in sized:
            if robot.dimension != (total := unknowns.dimension):
                cause = f"b has size {robot.dimension}, but the unknowns add up to {total}"
                raise LineError(robot.line, f"robot {robot.name}: {cause}")
        return unknowns.dimension
    if not sized:
        least = (term.least_dimension for robot in robots for term in robot.terms)
        return min(max(least, default=1), MAX_DIMENSION)
    usual = Counter(robot.dimension for robot in sized).most_common(1)[0][0]
    for robot in sized:
        if robot.dimension != usual:
            other = next(other.name for other in sized if other.dimension == usual)
            raise LineError(
                robot.line,
                f"robot {robot.name}: {'b' if robot.quadratic else 'x0'} has size "
                f"{robot.dimension}, but that of {other} has size {usual}",
            )
    return usual


def _build_costs(
    robots: list[_Robot], dimension: int, unknowns: Unknowns | None
) -> Iterator[Objective]:
    _check_entries(len(robots), dimension)
    numbers = 0
    for robot in robots:
        with about(robot.line, f"robot {robot.name}: "):
            terms = build_terms(robot.terms, dimension, unknowns)
            numbers += sum(array.size for term in terms for array in term.fields.values())
            if numbers > MAX_CURVATURE_ENTRIES:
                raise InputError(f"the terms pass the limit of {MAX_CURVATURE_ENTRIES:,} numbers")
        quadratic = robot.quadratic or Cost(0.0, np.zeros(dimension))
        yield CostByKind(quadratic, tuple(terms)).total()


def _read_constraints(
    shared: tuple[int, Node] | None, robots: list[_Robot], dimension: int, unknowns: Unknowns | None
) -> list[object]:
    own = {}
    for robot in robots:
        if robot.constraints:
            with about(robot.line, f"robot {robot.name}: "):
                own[robot.name] = read_constraints(robot.constraints, dimension, unknowns)
    return [*(read_constraints(shared[1], dimension, unknowns) if shared else ()), own]


def _read_neighbors(node: Node) -> list[tuple[int, str]]:
    if isinstance(node, SequenceNode):
        return [(line_of(item), read_word("a neighbor", item)) for item in node.value]
    if is_null(node):
        return []
    return [(line_of(node), name) for name in re.findall(r"[^\s,]+", read_word("a neighbor", node))]


def _read_links(robots: list[_Robot], topology: tuple[int, Node] | None) -> object:
    index = {robot.name: place for place, robot in enumerate(robots)}
    links = []
    for robot in robots:
        for line, name in robot.neighbors:
            if topology is not None:
                cause = "neighbors cannot be combined with a topology; remove one of the two"
            elif name == robot.name:
                cause = "it lists itself as a neighbor"
            elif name not in index:
                others = (other for other in index if other != robot.name)
                cause = f"unknown neighbor {quoted(name)}{suggestion(name, others)}"
            else:
                links.append((index[robot.name], index[name]))
                continue
            raise LineError(line, f"robot {robot.name}: {cause}")
    if topology is not None:
        with about(topology[0]):
            return topology_edges(read_word("topology", topology[1]), len(robots))
    if not links and len(robots) > 1:
        raise InputError(
            f"the graph is not connected: no links lead from {robots[1].name} to "
            f"{robots[0].name}; give a topology, or neighbors on the robots"
        )
    return links
