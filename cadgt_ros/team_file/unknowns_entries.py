"""`unknowns`, and what is given by their names, as they stand in a team file and in parameters."""

import json

from yaml import MappingNode, Node, SequenceNode

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.team_file.yaml_tree import LineError, parse, text_of
from cadgt_ros.team_file.yaml_values import about, read_array, read_entries, read_number, read_word


def read_unknowns(node: Node) -> Unknowns:
    """Return the unknowns in a mapping from names to sizes."""
    with about(node, "unknowns: "):
        if not isinstance(node, MappingNode) or not node.value:
            raise InputError("give each name a size, as in {scout: 2, clock: 1}")
        entries = read_entries(node, "name", text_of)
        sizes = {name: read_number(name, value) for name, (_, value) in entries.items()}
        # A spreadsheet writes 2.0 for 2.
        whole = {name: size if size % 1 else int(size) for name, size in sizes.items()}
        return Unknowns(whole)  # type: ignore[arg-type]


def unknowns_from_text(text: str) -> Unknowns | None:
    """Return the unknowns in YAML text, or None if it is empty."""
    try:
        return None if (root := parse(text)) is None else read_unknowns(root)
    except InputError as error:
        raise InputError(f"parameter unknowns: {str(error).removeprefix('unknowns: ')}") from None


def unknowns_to_text(unknowns: Unknowns) -> str:
    """Return what `unknowns_from_text` reads."""
    return json.dumps(dict(unknowns))


def read_names(key: str, node: Node) -> str | list[str]:
    """Return one name, or a list of them."""
    if isinstance(node, SequenceNode):
        return [read_word(key, item) for item in node.value]
    return read_word(key, node)


def read_parts(key: str, node: Node, unknowns: Unknowns | None) -> dict[str, Floats]:
    """Return values by the names of the unknowns, checked against their sizes."""
    if unknowns is None:
        raise LineError(node, f"{key} is given by name, but the file has no unknowns")
    parts = {}
    for name, (line, value) in read_entries(node, "name", text_of).items():
        with about(line, f"{key}: "):
            parts[name] = read_array(name, value)
            unknowns.join({name: parts[name]})
    return parts
