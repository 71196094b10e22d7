"""`cadgt status` without a team file."""

import json
import re

import pytest

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.bringup.node_spec import NodeSpec
from cadgt_ros.cli import status
from cadgt_ros.cli.main import parse
from cadgt_ros.errors import InputError
from cadgt_ros.ros.monitor import TeamMonitor

NEIGHBORS = {"lab/a": ["b"], "lab/b": ["a"], "lab2/c": [""], "yard/d": ["gone"]}


def test_it_takes_names_or_finds_the_robots(ros_domain, capfd, monkeypatch):
    def ask(*words, wait=60):
        arguments = parse(["status", *words, "--json", "--wait", str(wait)])
        return arguments.main(arguments), json.loads(capfd.readouterr().out)

    nodes = [
        NodeSpec(
            "optimizer", f"/{name}", {"h": 1.0, "b": float(b), "neighbors": others, "timeout": 1.0}
        )
        for b, (name, others) in enumerate(NEIGHBORS.items())
    ]
    monkeypatch.setattr(status, "_DISCOVERY", 0.0)  # In one team, any robot names the others.
    with ChildProcesses() as children, TeamMonitor(NEIGHBORS) as monitor:
        children.start_nodes(*nodes)

        def phases():
            return sorted(report.phase.name for report in monitor.reports.values())

        assert monitor.wait(lambda: phases() == ["CONVERGED"] * 3 + ["PARTIAL"], 60)
        for words in (["a", "b", "--namespace", "lab"], ["--namespace", "/lab"]):
            code, result = ask(*words)
            assert (code, list(result["robots"]), result["local"]) == (0, ["a", "b"], None)
            assert result["robots"]["a"]["x"] == pytest.approx([0.5], abs=1e-6)
        assert result["robots"]["a"]["links"]["lab/b"]["in_use"]
        arguments = parse(["status", "a", "b", "--namespace", "lab", "--wait", "60"])
        arguments.main(arguments)
        assert re.search(r"not in use\na +b [01]\.\d\d\nb +a ", capfd.readouterr().out)
        code, result = ask("/lab/a", "lab2/c")
        assert (code, "2 separate teams" in result["reason"]) == (1, True)
        monkeypatch.undo()
        code, result = ask(wait=5)  # With a robot missing, it takes all that time.
        assert (code, list(result["robots"])) == (1, list(NEIGHBORS))
        assert result["missing"] == ["yard/gone"]
        code, result = ask("--namespace", "nowhere", wait=0.1)
        assert (code, "no robot answers" in result["reason"]) == (1, True)


@pytest.mark.parametrize(("word", "cause"), [("tema.yaml", "tema.yaml"), ("tb3-0", "only ASCII")])
def test_a_lost_file_or_a_bad_name_is_refused(ros_domain, word, cause):
    arguments = parse(["status", word])
    with pytest.raises(InputError, match=cause):
        arguments.main(arguments)
