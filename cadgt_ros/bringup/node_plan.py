"""From a team, or the arguments of a launch file, to the nodes to start."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path

from cadgt_ros.bringup import arguments
from cadgt_ros.bringup.node_spec import MAX_PROCESSES, NodeSpec, Parameters, compose_nodes
from cadgt_ros.bringup.single_machine import with_startup_timeout
from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.composite_cost import CostByKind
from cadgt_ros.problem.team import Team
from cadgt_ros.ros.runtime.topics import qualify
from cadgt_ros.team_file.constraint_entries import constraints_to_text
from cadgt_ros.team_file.terms import terms_to_text
from cadgt_ros.team_file.unknowns_entries import unknowns_to_text

ADAPTERS = ("fusion", "rendezvous")


def node_parameters(team: Team, namespace: str = "") -> dict[str, Parameters]:
    """Return each robot's parameters, by its full name. They hold its own cost alone."""
    return {
        qualify(name, namespace): _parameters(team, index, namespace)
        for index, name in enumerate(team.names)
    }


def _parameters(team: Team, index: int, namespace: str) -> Parameters:
    name = team.names[index]
    cost, terms, functions = CostByKind.of(team.cost(index))
    if functions:
        raise InputError(f"{name}: a SmoothCost cannot be a parameter; use cadgt_ros.node")
    values = cost.parameters()
    if team.unknowns:
        values["unknowns"] = unknowns_to_text(team.unknowns)
    if terms:
        values["terms"] = terms_to_text(terms)
    if constraints := team.constraints(index):
        values["constraints"] = constraints_to_text(constraints)
    values["x0"] = team.starts[index].tolist()
    if neighbors := team.neighbors(index):
        values["neighbors"] = [f"/{qualify(other, namespace)}" for other in neighbors]
    return values | dataclasses.asdict(team.settings) | {"diameter_bound": int(team.hops)}


def one_robot(team: Team, name: str, namespace: str = "") -> dict[str, Parameters]:
    """Return the entry of `node_parameters` for one robot of the team."""
    if name not in team.names:
        known = ", ".join(team.names[:10]) + ", ..." * bool(team.names[10:])
        raise InputError(f"{name}: the team has no such robot; it has {known}")
    return {qualify(name, namespace): _parameters(team, team.names.index(name), namespace)}


def optimizers(nodes: Mapping[str, Parameters]) -> list[NodeSpec]:
    """Return the nodes to start for what `node_parameters` returns."""
    return [NodeSpec("optimizer", f"/{name}", values) for name, values in nodes.items()]


def team_processes(given: arguments.Given) -> list[Sequence[NodeSpec]]:
    """Return the nodes of each process that team.launch.py starts."""
    team = arguments.given_team(given)
    if len(team.names) > MAX_PROCESSES and not given.get("timeout"):
        team = with_startup_timeout(team)
    nodes = optimizers(node_parameters(team, arguments.given_namespace(given)))
    sim_time = arguments.given_sim_time(given)
    nodes = [dataclasses.replace(node, overrides=sim_time) for node in nodes]
    return compose_nodes(nodes, arguments.given_count(given, "processes"))


def robot_nodes(given: arguments.Given) -> list[NodeSpec]:
    """Return the nodes that robot.launch.py starts."""
    namespace = arguments.join_namespaces(arguments.given_namespace(given), given.get("name", ""))
    if namespace == "/":
        raise InputError("give the robot a name, as in name:=robot_1 or namespace:=robot_1")
    full_name = qualify(namespace, "")
    file = Path(given["params_file"]) if given.get("params_file") else None
    if file and not file.is_file():
        raise InputError(f"{file}: no such parameter file")
    values: Parameters = {}
    if given.get("team"):
        team = arguments.given_team(given)
        endings = (name for name in team.names if namespace.endswith(f"/{name}"))
        name = given.get("name") or max(endings, key=len, default=full_name)
        values = one_robot(team, name, namespace.removesuffix(name))[full_name]
    elif not file:
        raise InputError("give team:=FILE or params_file:=FILE")
    settings, sim_time = arguments.given_settings(given), arguments.given_sim_time(given)
    nodes = [
        NodeSpec("optimizer", namespace, values, params_file=file, overrides=settings | sim_time)
    ]
    if given.get("adapter") in ADAPTERS:
        nodes.append(NodeSpec(given["adapter"], namespace, params_file=file, overrides=sim_time))
    return nodes
