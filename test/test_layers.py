"""Imports point one way, only the last layers know ROS, and each dependency is declared."""

import ast
import graphlib
import re
import subprocess
import sys
import xml.etree.ElementTree as ET
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "cadgt_ros"
SOURCES = sorted(PACKAGE.rglob("*.py"))
ENTRY_POINTS = sorted([*ROOT.glob("launch/**/*.py"), *filter(Path.is_file, ROOT.glob("scripts/*"))])

# A layer imports only from itself and from those before it. `__init__` is the Python API.
WITHOUT_ROS = [
    "errors",
    "resources",
    "certification",
    "problem",
    "team_file",
    "solver",
    "protocol",
    "simulation",
    "experiments",
    "driving",
    "sensing",
    "__init__",
]
LAYERS = [*WITHOUT_ROS, "msg", "ros", "node", "bringup", "demo", "testing", "cli"]

# The same holds for the parts of these layers.
PARTS = {
    "problem": """
        limits error_messages robot_names settings array_checks positive_definite unknowns
        extended_precision graphs costs constraints central_solver team gauge_freedom
        mirror_ambiguity goodness_of_fit
    """,
    "solver": """
        cholesky array_backends phase error_bound neighbor_exchange local_cost
        update_equations iteration_state warm_start residual_norms termination approximate_norms
        plain chebyshev nonlinear iteration
    """,
    "ros": "runtime messages optimizer adapters monitor",
}

# Import name -> (rosdep key, name on pip). Every other library counts as a part of ROS.
PLAIN_LIBRARIES = {
    "matplotlib": ("python3-matplotlib", "matplotlib"),
    "numpy": ("python3-numpy", "numpy"),
    "PIL": ("python3-pil", "pillow"),
    "scipy": ("python3-scipy", "scipy"),
    "tqdm": ("python3-tqdm", "tqdm"),
    "yaml": ("python3-yaml", "PyYAML"),
}
# Only launch files use these, and `ros2 launch` brings them.
WITH_LAUNCH = {"ament_index_python", "launch", "launch_ros"}
# Import name -> rosdep key. They have no wheel, and are imported only when a frame needs them.
TF2 = {"tf2_msgs": "tf2_msgs", "tf2_ros": "tf2_ros_py"}


def imports(path):
    """Yield the line and the absolute name of each import in a file, inside functions too."""
    folder = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = folder[: len(folder) + 1 - node.level] if node.level else ()
            module = [*base, *(node.module.split(".") if node.module else ())]
            yield from ((node.lineno, [*module, alias.name]) for alias in node.names)


def layer_of(path):
    return Path(path.relative_to(PACKAGE).parts[0]).stem


def module_of(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


def module_graph():
    """Return the modules of this package that each one imports, also in a function or for types."""
    modules = {module_of(path): path for path in SOURCES}

    def source(name):
        prefixes = (".".join(name[:end]) for end in range(len(name), 0, -1))
        return (
            None if name[:2] == ["cadgt_ros", "msg"] else next(filter(modules.get, prefixes), None)
        )

    return {
        module: {source(name) for _, name in imports(path)} - {None, module}
        for module, path in modules.items()
    }


def libraries(paths):
    """Return the top-level names that the files import from outside Python and this package."""
    names = {name[0] for path in paths for _, name in imports(path)}
    return names - sys.stdlib_module_names - {"cadgt_ros"}


def test_every_module_is_in_a_layer():
    assert {layer_of(path) for path in SOURCES} - set(LAYERS) == set()


def test_no_two_modules_share_a_name():
    names = Counter(path.parent.name if path.stem == "__init__" else path.stem for path in SOURCES)
    assert [name for name, count in names.items() if count > 1] == []


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES)
    names = Counter(n.name for tree in trees for n in tree.body if isinstance(n, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and name[0] != "_"] == []


def test_the_manual_lists_the_layers_in_their_order():
    text = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| (`.*?) \|", text, re.MULTILINE)
    listed = [name for cell in cells for name in re.findall(r"`(\w+)`", cell)]
    assert listed == [layer for layer in LAYERS if layer not in {"__init__", "msg"}]


def test_only_the_team_file_and_parameter_files_are_yaml():
    layers = {layer_of(path) for path in SOURCES if "yaml" in libraries([path])}
    assert layers & set(WITHOUT_ROS) == {"team_file"}


def test_what_decides_a_launch_imports_no_ros():
    code = "import sys, cadgt_ros.bringup.node_plan; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"rclpy", "cadgt_ros.msg", *WITH_LAUNCH}.isdisjoint(loaded)


def test_what_runs_with_nav2_needs_nothing_of_the_builtin_planner():
    planner = "cadgt_ros.driving.builtin_planner"
    users = {
        module.removeprefix("cadgt_ros.")
        for module, imported in module_graph().items()
        if not module.startswith((planner, "cadgt_ros.demo"))
        and any(other.startswith(planner) for other in imported)
    }
    # The node picks one of the two drivers.
    assert users == {"ros.adapters.cmd_vel_driver", "ros.adapters.rendezvous"}


def test_imports_point_one_way():
    upward = []
    for path in SOURCES:
        for line, (library, *inside) in imports(path):
            target = inside[0] if inside and inside[0] in LAYERS else "__init__"
            if library == "cadgt_ros" and LAYERS.index(target) > LAYERS.index(layer_of(path)):
                upward.append(f"{path.relative_to(ROOT)}:{line} imports {target}")
    assert upward == []


def test_no_modules_import_each_other_in_a_circle():
    graph = module_graph()
    assert (
        "cadgt_ros.ros.runtime.spin" in graph["cadgt_ros.ros.runtime.entry_point"]
    )  # In a function.
    graphlib.TopologicalSorter(graph).prepare()  # Its error names the circle.


@pytest.mark.parametrize("layer", PARTS)
def test_the_parts_of_a_layer_import_one_way(layer):
    def part(module):
        return module.removeprefix(f"cadgt_ros.{layer}.").partition(".")[0]

    order, graph = PARTS[layer].split(), module_graph()
    inside = {module for module in graph if module.startswith(f"cadgt_ros.{layer}.")}
    assert {part(module) for module in inside} == set(order), "list each part in PARTS"
    assert [
        f"{module} imports {other}"
        for module in sorted(inside)
        for other in sorted(graph[module] & inside)
        if order.index(part(other)) > order.index(part(module))
    ] == []


@pytest.mark.parametrize("layer", WITHOUT_ROS)
def test_layer_knows_no_ros(layer):
    paths = [path for path in SOURCES if layer_of(path) == layer]
    assert paths
    assert libraries(paths) - set(PLAIN_LIBRARIES) == set()


def test_the_tests_import_nothing_from_the_benchmarks():
    benchmarks = {"benchmarks", *(path.stem for path in ROOT.glob("benchmarks/*.py"))}
    assert libraries(ROOT.glob("test/**/*.py")) & benchmarks == set()


def test_the_benchmarks_find_what_they_import():
    """Most are too slow to run here, or need root, Nav2 or a data set."""
    missing = []
    for path in ROOT.glob("benchmarks/*.py"):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ImportFrom) and re.match(r"cadgt_ros|support", node.module):
                names = [alias.name for alias in node.names]
                module = __import__(node.module, fromlist=names)
                missing += [f"{path.name}: {name}" for name in names if not hasattr(module, name)]
    assert missing == []
    assert (ROOT / "benchmarks" / "support").samefile(ROOT / "test" / "support")


def test_package_xml_declares_every_library():
    manifest = ET.parse(ROOT / "package.xml")
    declared = {tag.text for name in ("depend", "exec_depend") for tag in manifest.findall(name)}
    keys = {PLAIN_LIBRARIES.get(name, [name])[0] for name in libraries(SOURCES + ENTRY_POINTS)}
    assert {TF2.get(key, key) for key in keys} - declared == set()


def test_pip_installs_every_library():
    text = "".join((ROOT / "requirements" / name).read_text() for name in ("python.in", "ros.in"))
    declared = set(re.findall(r"^[\w-]+", text, re.MULTILINE))
    needed = {
        PLAIN_LIBRARIES[name][1] if name in PLAIN_LIBRARIES else "ros-" + name.replace("_", "-")
        for name in libraries(SOURCES + ENTRY_POINTS) - WITH_LAUNCH - TF2.keys()
    }
    assert needed - declared == set()
