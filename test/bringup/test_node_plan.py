"""What the launch files start, with no launch packages. ROS itself reads the parameter files."""

import pytest
import rclpy
from rclpy.context import Context

from cadgt_ros.bringup.node_plan import robot_nodes, team_processes
from cadgt_ros.bringup.node_spec import NodeSpec, command_line, compose_nodes, parameter_files
from cadgt_ros.errors import InputError

NAMES = [f"robot_{number}" for number in range(1, 6)]


@pytest.fixture
def seen_by(ros_domain, tmp_path):
    """Return the parameters that a real node of a spec's name gets from the spec's files."""
    context = Context()
    rclpy.init(args=[], context=context)

    def parameters(spec, *others):
        words = command_line([spec], parameter_files([spec, *others], tmp_path))
        node = rclpy.create_node(
            spec.name,
            context=context,
            cli_args=words,
            start_parameter_services=False,
            automatically_declare_parameters_from_overrides=True,
        )
        assert node.get_fully_qualified_name() == spec.full_name
        values = {name: each.value for name, each in node.get_parameters_by_prefix("").items()}
        values.pop("start_type_description_service")
        node.destroy_node()
        return values

    yield parameters
    context.shutdown()


def parameter_file(tmp_path, *sections):
    lines = (f"{name}: {{ros__parameters: {{{values}}}}}\n" for name, values in sections)
    (tmp_path / "params.yaml").write_text("".join(lines))
    return str(tmp_path / "params.yaml")


@pytest.mark.parametrize("processes", ["0", "2"])
@pytest.mark.parametrize(
    ("given", "root"),
    [
        ({}, ""),
        ({"namespace": "lab"}, "/lab"),
        ({"ros_namespace": "/fleet"}, "/fleet"),
        ({"ros_namespace": "/fleet", "namespace": "lab"}, "/fleet/lab"),
        ({"ros_namespace": "/fleet", "namespace": "fleet"}, "/fleet"),
        ({"ros_namespace": "/my_fleet", "namespace": "fleet"}, "/my_fleet/fleet"),
        ({"ros_namespace": "/fleet", "namespace": "/lab"}, "/lab"),
    ],
)
def test_a_team_and_its_neighbours_lie_under_the_pushed_namespace(given, root, processes):
    groups = team_processes({"team": "ring5", "processes": processes, **given})
    nodes = [node for group in groups for node in group]
    assert len(groups) == (int(processes) or 5)
    assert [node.full_name for node in nodes] == [f"{root}/{name}/cadgt" for name in NAMES]
    assert sorted(nodes[0].parameters["neighbors"]) == [f"{root}/robot_2", f"{root}/robot_5"]


@pytest.mark.parametrize(
    ("given", "root"),
    [
        ({"name": "robot_1"}, ""),
        ({"namespace": "robot_1"}, ""),
        ({"ros_namespace": "/robot_1"}, ""),
        ({"name": "robot_1", "namespace": "robot_1"}, ""),
        ({"name": "robot_1", "namespace": "robot_1", "ros_namespace": "/robot_1"}, ""),
        ({"name": "robot_1", "namespace": "lab"}, "/lab"),
        ({"name": "robot_1", "ros_namespace": "/fleet"}, "/fleet"),
        ({"namespace": "robot_1", "ros_namespace": "/fleet"}, "/fleet"),
        ({"namespace": "robot_1", "ros_namespace": "/fleet/robot_1"}, "/fleet"),
    ],
)
def test_a_robot_is_named_once_however_the_name_comes(given, root):
    (node,) = robot_nodes({"team": "ring5", **given})
    assert node.full_name == f"{root}/robot_1/cadgt"
    assert sorted(node.parameters["neighbors"]) == [f"{root}/robot_2", f"{root}/robot_5"]


@pytest.mark.parametrize("team", [{}, {"team": "ring5"}])
@pytest.mark.parametrize(
    "order", [("/**", "/robot_1/cadgt"), ("/robot_1/cadgt", "/**"), ("/robot_1/cadgt", "/**/cadgt")]
)
def test_an_argument_beats_the_parameter_file_which_beats_the_team(seen_by, tmp_path, team, order):
    file = parameter_file(
        tmp_path,
        (order[0], "tolerance: 1.0e-2, seed: 1"),
        (order[1], "tolerance: 1.0e-3, seed: 2, use_sim_time: true"),
    )
    given = {"name": "robot_1", "params_file": file, **team}
    values = seen_by(*robot_nodes(given))
    assert (values["tolerance"], values["seed"], values["use_sim_time"]) == (1e-3, 2, True)
    values = seen_by(*robot_nodes(given | {"tolerance": "1e-9", "use_sim_time": "False"}))
    assert (values["tolerance"], values["seed"], values["use_sim_time"]) == (1e-9, 2, False)


def test_one_file_serves_the_optimiser_and_the_adapter(seen_by, tmp_path):
    file = parameter_file(tmp_path, ("/**/cadgt", "h: 0.0"), ("/**/fusion", "max_age: 2.0"))
    given = {"namespace": "r", "params_file": file, "adapter": "fusion"}
    optimizer, adapter = robot_nodes(given | {"seed": "3", "use_sim_time": "true"})
    assert seen_by(optimizer) == {"h": 0.0, "seed": 3, "use_sim_time": True}
    assert seen_by(adapter) == {"max_age": 2.0, "use_sim_time": True}


def test_values_reach_ros_as_they_are_and_no_other_node_of_the_process(seen_by):
    repeated = [1e-6, 1e22, 0.1]
    values = {"names": ["y", "inf", "e1"], "text": "1e3", "a": repeated, "b": repeated, "n": 2**62}
    outer, inner = NodeSpec("optimizer", "/a", values), NodeSpec("optimizer", "/a/a", {"n": 1})
    seen = seen_by(outer, inner)
    assert {k: list(seen[k]) if type(v) is list else seen[k] for k, v in values.items()} == values
    assert seen_by(inner, outer) == {"n": 1, "use_sim_time": False}


def test_a_large_team_shares_processes_and_waits_longer_unless_told(tmp_path):
    robots = "".join(f"  r{index}: {{h: 1, b: {index}}}\n" for index in range(20))
    (tmp_path / "team.yaml").write_text(f"topology: ring\nrobots:\n{robots}")
    given = {"team": str(tmp_path / "team.yaml")}
    groups = team_processes(given)
    assert len(groups) <= 16
    assert [node.parameters["timeout"] for group in groups for node in group] == [30.0] * 20
    assert team_processes(given | {"timeout": "2"})[0][0].parameters["timeout"] == 2.0


def test_no_process_is_empty():
    nodes = [NodeSpec("optimizer", f"/{name}") for name in NAMES]
    assert [len(group) for group in compose_nodes(nodes, 9)] == [1] * 5
    assert [len(group) for group in compose_nodes(nodes, 2)] == [2, 3]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"team": "ring5"}, "give the robot a name"),
        ({"name": "robot_1"}, "give team:=FILE or params_file:=FILE"),
        ({"name": "robot_9", "team": "ring5"}, "robot_9: the team has no such robot"),
        ({"namespace": "lab", "team": "ring5"}, "lab: the team has no such robot"),
        ({"name": "robot-1", "team": "ring5"}, "ROS cannot use the robot name"),
        ({"name": "r", "params_file": "nowhere.yaml"}, "no such parameter file"),
        ({"name": "robot_1", "team": "ring5", "seed": "x"}, "seed must be a number"),
        ({"name": "robot_1", "team": "ring5", "use_sim_time": "maybe"}, "true or false"),
    ],
)
def test_bad_arguments_are_named(given, cause):
    with pytest.raises(InputError, match=cause):
        robot_nodes(given)
