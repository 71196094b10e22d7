"""`constraints`, as they stand in a team file and in a node's parameter of that name."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from yaml import MappingNode, Node, SequenceNode

from cadgt_ros.errors import InputError
from cadgt_ros.problem.constraints.constraint_validation import OwnConstraints, checked_constraints
from cadgt_ros.problem.constraints.shapes import SHAPES, Constraint
from cadgt_ros.problem.error_messages import unknown
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.team_file.yaml_tree import LineError, is_null, parse, text_of
from cadgt_ros.team_file.yaml_values import (
    about,
    read_array,
    read_keys,
    read_number,
    read_word,
    refuse_commas_in_list,
)

_OPTIONS = ("components", "of")
_KEYS = ("kind", *dict.fromkeys(key for shape in SHAPES.values() for key in shape.keys), *_OPTIONS)
_INFINITE = re.compile(r"[-+]?\.?(?:inf|infinity)", re.IGNORECASE)


def read_constraints(node: Node, dimension: int, unknowns: Unknowns | None) -> OwnConstraints:
    """Return the constraints of a list, or a lone one."""
    if isinstance(node, SequenceNode):
        items = node.value
    elif isinstance(node, MappingNode) or is_null(node):
        items = [] if is_null(node) else [node]
    else:
        raise LineError(node, "constraints must be a list, in which each starts with '- kind: '")
    constraints = []
    for number, item in enumerate(items, 1):
        with about(item, f"constraint {number}: "):
            constraints.append(_read_constraint(item, unknowns))
            constraints[-1].entries(dimension)
    with about(node):
        return checked_constraints(constraints, dimension)


def constraints_from_text(text: str, dimension: int, unknowns: Unknowns | None) -> OwnConstraints:
    """Return the constraints in YAML text."""
    try:
        root = parse(text)
        return () if root is None else read_constraints(root, dimension, unknowns)
    except InputError as error:
        raise InputError(f"parameter constraints: {error}") from None


def constraints_to_text(constraints: Iterable[Constraint]) -> str:
    """Return text from which `constraints_from_text` gets every digit back."""
    return json.dumps([as_written(constraint) for constraint in constraints])


def as_written(constraint: Constraint) -> dict[str, Any]:
    """Return a constraint's keys and values, with None for an open side."""
    entry: dict[str, Any] = {"kind": constraint.kind}
    for key, array in constraint.fields.items():
        entry[key] = np.where(np.isinf(array), np.array(None), array).tolist()
    return entry | ({"components": list(constraint.components)} if constraint.components else {})


def _read_constraint(node: Node, unknowns: Unknowns | None) -> Constraint:
    entries = read_keys(node, _KEYS)
    if "kind" not in entries:
        raise InputError(f"the key kind is missing; the kinds are {', '.join(SHAPES)}")
    line, value = entries.pop("kind")
    if (kind := read_word("kind", value).casefold()) not in SHAPES:
        raise LineError(line, unknown("kind", kind, SHAPES))
    shape, keywords = SHAPES[kind], dict[str, Any]()
    for key, (line, value) in entries.items():
        if key not in (known := (*shape.keys, *_OPTIONS)):
            cause = f"a {kind} constraint has no {key}; its keys are {', '.join(known)}"
            raise LineError(line, cause)
        read = _read_side if key in {"lower", "upper"} else read_word if key == "of" else read_array
        keywords[key] = read(key, value)
    for key in shape.required:
        if key not in keywords:
            raise InputError(f"the key {key} is missing")
    return shape(**keywords, unknowns=unknowns)


def _read_side(key: str, node: Node) -> Any:
    """Return a bound or a list of them, which may be null or infinite."""
    if isinstance(node, SequenceNode):
        refuse_commas_in_list(key, node.value)
        return [_read_bound(key, item) for item in node.value]
    return _read_bound(key, node)


def _read_bound(key: str, node: Node) -> float | None:
    if is_null(node):
        return None
    if _INFINITE.fullmatch(text := text_of(node)):
        return -math.inf if text.startswith("-") else math.inf
    return float(read_number(key, node))
