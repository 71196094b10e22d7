"""What each release offered, and so what programs and stored files may rely on.

released/ has a folder for each release, named by its commit. Its surface.yaml holds what the
functions below found in that release. The team files beside it opened in that release, and the
program ran. Change and remove nothing there.
"""

import dataclasses
import inspect
import io
import json
import re
import runpy
import subprocess
import sys
from contextlib import ExitStack, redirect_stdout, suppress
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import yaml
from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python
from rclpy.qos import DurabilityPolicy, ReliabilityPolicy
from support.history import RELEASES

import cadgt_ros
from cadgt_ros import msg
from cadgt_ros.cli.main import parse
from cadgt_ros.ros.monitor import TeamMonitor

ROOT = Path(__file__).parents[1]
RELEASED = Path(__file__).with_name("released")
SURFACES = {
    path.parent: yaml.safe_load(path.read_text(encoding="utf-8"))
    for path in sorted(RELEASED.glob("*/surface.yaml"))
}
FIRST = RELEASED / "ef33b40"
# By namespace: an executable, and the least that it needs to start in one of its modes.
NODES = {
    "optimizer": ("optimizer", "h:=1.0", "b:=[1.0,2.0]"),
    "constrained": (
        "optimizer",
        "unknowns:='{a: 2}'",
        "terms:='{kind: position, of: a, value: [3, 4], sigma: 1}'",
        "x0.a:=[1.0,2.0]",
        "constraints:='{kind: box, upper: 1}'",
    ),
    "fusion": ("fusion",),
    "rendezvous": ("rendezvous", "odom_origin:=[0.0,0.0,0.0]"),
    "stamped": ("rendezvous", "stamped:=true"),
    "navigating": ("rendezvous", "send_goals:=true"),
    "formation": ("rendezvous", "send_goals:=true", "formation:=[0.0,0.0]", "max_distance:=9.0"),
    "kinematic_simulator": ("kinematic_simulator", "robots:=[r]", "poses:=[0.0,0.0,0.0]"),
    "watchdog": ("watchdog", "robots:=[r]"),
    "markers": ("markers", "robots:=[r]"),
}


def lost(wanted, found, path=""):
    """Yield what is promised and not found. More keys are allowed, and more items in a list."""
    if isinstance(wanted, dict):
        for key, value in wanted.items():
            yield from (
                lost(value, found[key], f"{path}/{key}") if key in found else [f"{path}/{key}"]
            )
    elif isinstance(wanted, list):
        yield from (f"{path}/{item}" for item in wanted if item not in found)
    elif wanted != found:
        yield f"{path} is {found}, not {wanted}"


def promised(section):
    """The names that any release lists in a section."""
    return sorted({name for surface in SURFACES.values() for name in surface.get(section, ())})


def broken(section, name, found):
    """What any release promised of one name in a section, and is not found."""
    return [
        loss
        for folder, surface in SURFACES.items()
        if name in surface.get(section, ())
        for loss in lost(surface[section][name], found, f"{folder.name}/{name}")
    ]


def script(name, *words):
    return [sys.executable, str(ROOT / "scripts" / name), *map(str, words)]


def cadgt(*words):
    """Return what a subcommand prints."""
    with redirect_stdout(io.StringIO()) as output, suppress(SystemExit):
        arguments = parse(list(map(str, words)))
        arguments.main(arguments)
    return output.getvalue()


def message_fields(name):
    """The fields in their order, and the constants."""
    kind = getattr(msg, name)
    fields = [f"{kind} {field}" for field, kind in kind.get_fields_and_field_types().items()]
    constants = (key for key in vars(type(kind)) if key.isupper() and not key.startswith("_"))
    return fields + sorted(f"{key}={getattr(kind, key)}" for key in constants)


def json_keys(*words):
    """The keys of the object, and those of the objects within it. Files are under released/."""
    words = (RELEASED / word if str(word).endswith(".yaml") else word for word in words)
    result = json.loads(cadgt(*words, "--json"))
    within = {key: (result.get(key) or {}).values() for key in ("robots", "unknowns")}
    within |= {key: result.get(key) or () for key in ("binding", "conflicting")}
    return sorted({*result, *(f"{key}.{k}" for key in within for one in within[key] for k in one)})


def flags(command):
    return sorted(set(re.findall(r"--[a-z-]+", cadgt(command, "--help").split("\n\n")[0])))


def flag_defaults(line):
    """The value of each flag that is left out of a command line."""
    values, named = vars(parse(line.split())), flags(line.split()[0])
    keys = {flag: flag[2:].replace("-", "_") for flag in named}
    return {flag: json.dumps(values[k], default=str) for flag, k in keys.items() if k in values}


def csv_header(folder):
    cadgt("simulate", FIRST / "planar.yaml", "--csv", folder / "run.csv")
    return (folder / "run.csv").read_text(encoding="utf-8").splitlines()[0]


def team_values(path):
    team = cadgt_ros.load_team(path)
    robots = {
        robot: json.dumps(
            [cost.h.tolist(), cost.b.tolist(), cost.c, start.tolist(), sorted(team.neighbors(i))]
        )
        for i, (robot, start) in enumerate(zip(team.names, team.starts, strict=True))
        for cost in [team.cost(i)]
    }
    return {"robots": robots, "settings": dataclasses.asdict(team.settings)}


def constraint_values(constraint):
    keys = {"ball": "center radius", "box": "lower upper", "linear": "rows lower upper"}
    numbers = [np.array(getattr(constraint, key)).tolist() for key in keys[constraint.kind].split()]
    return [constraint.kind, constraint.components, *numbers]


def team_gradients(path):
    """A team with terms. Its costs are known by their gradients, near the data and far off."""
    team = cadgt_ros.load_team(path)
    points = np.outer([1.0, -9.0], np.resize([1.3, 2.2, 2.9, 0.4], team.dimension))
    return {
        "robots": {
            robot: json.dumps([team.starts[i].tolist(), sorted(team.neighbors(i))])
            for i, robot in enumerate(team.names)
        },
        "settings": dataclasses.asdict(team.settings),
        "unknowns": json.dumps(dict(team.unknowns or {})),
        "constraints": {
            robot: json.dumps([constraint_values(one) for one in team.constraints(i)])
            for i, robot in enumerate(team.names)
        },
    }, {
        robot: [team.cost(i).gradient(x).tolist() for x in points]
        for i, robot in enumerate(team.names)
    }


def python_name(path):
    """A function's arguments, with their places and their plain defaults; or a class's members."""
    module, _, attributes = path.partition(":")
    thing = import_module(module)
    for attribute in attributes.split("."):
        thing = getattr(thing, attribute)
    found = []
    if inspect.isclass(thing):
        found += [n for n in {*dir(thing), *inspect.get_annotations(thing)} if n[0] != "_"]
    if callable(thing) and not (inspect.isclass(thing) and issubclass(thing, Exception)):
        for place, each in enumerate(inspect.signature(thing).parameters.values()):
            position = f"{place}:" if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            found.append(f"({position}{each.name})")
            if isinstance(each.default, str | int | float | tuple | None):
                found.append(f"({each.name}={each.default!r})")
    return sorted(found)


def launch_arguments(name):
    """The names, and again with their defaults."""
    from launch.launch_description_sources import get_launch_description_from_python_launch_file

    description = get_launch_description_from_python_launch_file(str(ROOT / "launch" / name))
    defaults = {each.name: each.default_value for each in description.get_launch_arguments()}
    given = {key: parts for key, parts in defaults.items() if parts is not None}
    return sorted([*defaults, *(f"{key}:={''.join(p.text for p in given[key])}" for key in given)])


def guarantees(graph, topics, namespace):
    """What a node's publishers offer, and so what a subscription may ask for."""
    return sorted(
        f"{topic} {policy.name.lower()}"
        for topic, _ in topics
        for each in graph.get_publishers_info_by_topic(topic)
        for policy in (each.qos_profile.reliability, each.qos_profile.durability)
        if each.node_namespace == namespace
        and (policy is ReliabilityPolicy.RELIABLE or policy is DurabilityPolicy.TRANSIENT_LOCAL)
    )


def running_nodes(check):
    """Start every executable, and call `check` with its parameters' defaults and its topics."""
    with TeamMonitor() as monitor, ExitStack() as processes:
        for name, (executable, *given) in NODES.items():
            words = [word for value in given for word in ("-p", value)]
            command = script(executable, "--ros-args", "-r", f"__ns:=/{name}", *words)
            processes.callback(processes.enter_context(subprocess.Popen(command)).terminate)

        def ask(kind, service, **request):
            client = monitor.node.create_client(kind, service)
            assert monitor.wait(client.service_is_ready, 120)
            answer = client.call_async(kind.Request(**request))
            assert monitor.wait(answer.done, 120)
            return answer.result()

        for name, (executable, *_) in NODES.items():
            node = "cadgt" if executable == "optimizer" else executable
            names = ask(ListParameters, f"/{name}/{node}/list_parameters").result.names
            values = ask(GetParameters, f"/{name}/{node}/get_parameters", names=names).values
            defaults = [
                json.dumps(parameter_value_to_python(each), default=list) for each in values
            ]

            def surface(name=name, node=node, names=names, defaults=defaults):
                graph, place = monitor.node, (node, f"/{name}")
                ends = {
                    "publishes": graph.get_publisher_names_and_types_by_node(*place),
                    "subscribes": graph.get_subscriber_names_and_types_by_node(*place),
                    "serves": graph.get_service_names_and_types_by_node(*place),
                }
                topics = {
                    end: sorted(f"{t} {k}" for t, ks in ends[end] for k in ks) for end in ends
                }
                topics["offers"] = guarantees(graph, ends["publishes"], f"/{name}")
                return {"parameters": dict(zip(names, defaults, strict=True)), **topics}

            check(monitor, name, surface)
        return json_keys("status", FIRST / "solo.yaml")


def team_files(section):
    files = [folder / name for folder in SURFACES for name in SURFACES[folder].get(section, ())]
    return pytest.mark.parametrize("path", files, ids=[path.name for path in files])


def test_every_release_is_held():
    assert {folder.name for folder in SURFACES} == set(RELEASES)


@pytest.mark.parametrize("folder", SURFACES, ids=lambda folder: folder.name)
def test_released_messages_have_not_changed(folder):
    """A constant may be added: it is no part of the type on the wire."""
    for name, lines in SURFACES[folder]["messages"].items():
        assert [line for line in message_fields(name) if line in lines or "=" not in line] == lines


@pytest.mark.parametrize("command", promised("json"))
def test_json_keys_remain(command, ros_domain):
    assert not broken("json", command, json_keys(*command.split()))


@pytest.mark.parametrize("command", promised("flags"))
def test_flags_remain(command):
    assert not broken("flags", command, flags(command))


@pytest.mark.parametrize("line", promised("flag_defaults"))
def test_the_defaults_of_flags_remain(line):
    assert not broken("flag_defaults", line, flag_defaults(line))


def test_csv_columns_have_not_changed(tmp_path):
    assert {surface["csv"] for surface in SURFACES.values()} == {csv_header(tmp_path)}


@team_files("teams")
def test_a_released_team_file_means_the_same(path):
    assert not [*lost(SURFACES[path.parent]["teams"][path.name], team_values(path))]


@team_files("teams_with_terms")
def test_a_released_team_file_with_terms_means_the_same(path):
    wanted = dict(SURFACES[path.parent]["teams_with_terms"][path.name])
    values, gradients = team_gradients(path)
    for robot, released in wanted.pop("gradients").items():
        np.testing.assert_allclose(gradients[robot], released, rtol=1e-9, atol=1e-9, err_msg=robot)
    assert not [*lost(wanted, values)]


def test_python_names_remain():
    assert not [x for path in promised("python") for x in broken("python", path, python_name(path))]


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*/program.py")), ids=lambda p: p.parent.name)
def test_a_released_program_passes_its_own_checks(path):
    runpy.run_path(str(path))


def test_the_names_of_the_package_are_exported():
    names = {path.partition(":")[2] for path in promised("python") if path.startswith("cadgt_ros:")}
    assert {name for name in names if "." not in name} <= set(cadgt_ros.__all__)


@pytest.mark.parametrize("name", promised("launch"))
def test_launch_arguments_remain(name):
    pytest.importorskip("launch_ros")
    assert not broken("launch", name, launch_arguments(name))


def test_parameters_topics_and_the_keys_of_status_remain(ros_domain):
    def check(monitor, name, surface):
        def missing():
            return broken("nodes", name, surface())

        assert monitor.wait(lambda: not missing(), 30), missing()

    assert not [*lost(promised("status"), running_nodes(check))]


def test_a_loss_is_noticed():
    wanted = {"a": [1, 2], "b": {"c": 3, "d": 4}}
    assert [*lost(wanted, {"a": [2, 5], "b": {"c": 0}})] == ["/a/1", "/b/c is 0, not 3", "/b/d"]
