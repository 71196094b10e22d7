"""Reads mappings, words and numbers from a YAML tree, as people type them."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from cadgt_ros.errors import InputError
from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.problem.error_messages import quoted, suggestion
from cadgt_ros.problem.limits import MAX_MERGES
from cadgt_ros.problem.settings import Settings
from cadgt_ros.team_file.yaml_tree import LineError, is_null, line_of, text_of

Entries: TypeAlias = dict[str, tuple[int, Node]]
"""From a key to its line and its value."""

SETTING_KEYS = tuple(field.name for field in dataclasses.fields(Settings))
_SYNONYMS = {"neighbours": "neighbors", "m": "diameter_bound"}

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_EXPONENT = r"(?:[eE][-+]?[0-9]+)?"
_WHOLE = re.compile(r"[-+]?[0-9]{1,19}")
_NUMBER = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS}){_EXPONENT}")
_NOT_FINITE = re.compile(r"[-+]?\.?(?:inf|infinity|nan)", re.IGNORECASE)
_COMMA_NUMBER = re.compile(rf"[-+]?[0-9]+(?:\.[0-9]{{3}})*,[0-9]+{_EXPONENT}")


@contextmanager
def about(where: int | Node, subject: str = "") -> Iterator[None]:
    """Put a subject before any complaint, and give it a line unless it has one."""
    try:
        yield
    except InputError as error:
        where = error.line if isinstance(error, LineError) else where
        raise LineError(where, f"{subject}{error}") from None


def read_keys(node: Node, known: Sequence[str]) -> Entries:
    """Return the entries of a mapping that may have only the known keys."""

    def spell(key: Node) -> str:
        word = text_of(key).casefold().replace("-", "_")
        word = _SYNONYMS.get(word, word)
        if word in known:
            return word
        hint = " (put a space after the colon)" if ":" in word else suggestion(word, known)
        if word in SETTING_KEYS:
            hint = " (it belongs under settings)"
        raise LineError(
            key, f"unknown key {quoted(text_of(key))}{hint}; the keys are {', '.join(known)}"
        )

    return read_entries(node, "key", spell)


def read_entries(
    node: Node, noun: str, spell: Callable[[Node], str], merges: int = MAX_MERGES
) -> Entries:
    """Return a mapping's entries, with those of YAML's merge key `<<` as defaults.

    Args:
        node: The mapping. No value at all counts as an empty one.
        noun: What a key is called in messages.
        spell: Checks a key and returns its standard spelling.
        merges: How many more merges may stand inside one another.
    """
    if not isinstance(node, MappingNode) and not is_null(node):
        raise LineError(node, f"expected '{noun}: value' pairs, but found {_describe(node)}")
    entries: Entries = {}
    defaults: Entries = {}
    before = node
    for key, value in () if is_null(node) else node.value:
        if not isinstance(key, ScalarNode):
            raise LineError(key, f"expected a {noun}, but found {_describe(key)}")
        if is_null(value) and _glued(before, key):
            _refuse_comma(key, "", f"{text_of(before)},{text_of(key)}")
        before = value
        if text_of(key) == "<<":
            if merges == 0:
                raise LineError(key, f"merges are nested over the limit of {MAX_MERGES}")
            for source in value.value if isinstance(value, SequenceNode) else [value]:
                defaults = read_entries(source, noun, spell, merges - 1) | defaults
        elif (name := spell(key)) in entries:
            raise LineError(key, f"duplicate {noun} {name}, first on line {entries[name][0]}")
        else:
            entries[name] = line_of(key), value
    return defaults | entries


def read_word(key: str, node: Node) -> str:
    """Return a value that must be one piece of text."""
    if not text_of(node):
        raise LineError(node, f"{key} must be a name, but is {_describe(node)}")
    return text_of(node)


def read_number(key: str, node: Node) -> float:
    """Return a decimal number: an int if it is written as one, so that no digit is lost."""
    if _WHOLE.fullmatch(text := text_of(node)):
        return int(text)
    if _NUMBER.fullmatch(text) and math.isfinite(value := float(text)):
        return value
    if _NUMBER.fullmatch(text) or _NOT_FINITE.fullmatch(text):
        raise LineError(node, f"{key} must be finite, but has the value {quoted(text)}")
    _refuse_comma(node, f"{key}: ", text)
    hint = "; write a list as [1.5, 2.5]" if re.search("[0-9][ ,;]", text) else ""
    raise LineError(node, f"{key} needs a number, but has {_describe(node)}{hint}")


def read_vector(key: str, node: Node) -> float | list[float]:
    """Return a number or a list of numbers."""
    if not isinstance(node, SequenceNode):
        return read_number(key, node)
    refuse_commas_in_list(key, node.value)
    return [read_number(key, item) for item in node.value]


def read_matrix(key: str, node: Node) -> float | list[float] | list[list[float]]:
    """Return a number, a list of numbers, or a list of rows."""
    if not any(isinstance(item, SequenceNode) for item in node.value):
        return read_vector(key, node)
    rows: list[list[float]] = []
    for item in node.value:
        row = read_vector(key, item)
        if not isinstance(row, list) or len(row) != len(node.value):
            raise LineError(
                item,
                f"{key} must be square: it has {len(node.value)} rows, "
                f"but row {len(rows) + 1} is not a list of that size",
            )
        rows.append(row)
    return rows


def read_array(key: str, node: Node) -> Floats:
    """Return a number, or lists of numbers to any depth that all have one shape."""
    return np.array(_read_nested(key, node)[0], dtype=np.float64)


def _read_nested(key: str, node: Node) -> tuple[Any, tuple[int, ...]]:
    """Return the numbers and their shape."""
    if not isinstance(node, SequenceNode):
        return read_number(key, node), ()
    if not any(isinstance(item, SequenceNode) for item in node.value):
        return read_vector(key, node), (len(node.value),)
    rows, shapes = zip(*(_read_nested(key, item) for item in node.value), strict=True)
    for number, shape in enumerate(shapes):
        if shape != shapes[0]:
            cause = f"{key}: entry {number + 1} {_size(shape)}, but entry 1 {_size(shapes[0])}"
            raise LineError(node.value[number], cause)
    return rows, (len(rows), *shapes[0])


def _refuse_comma(node: Node, subject: str, text: str) -> None:
    if _COMMA_NUMBER.fullmatch(text):
        raise LineError(
            node,
            f"{subject}{quoted(text)} looks like a decimal comma; write decimals with a point, "
            "no comma inside a number, and a space after each comma in a list",
        )


def refuse_commas_in_list(key: str, items: list[Node]) -> None:
    """Refuse [1,5, 2,5] and [1,05], which YAML splits. [1,5] and [1,5,2,5] are plain lists."""
    groups: list[list[Node]] = []
    for item in items:
        if groups and _glued(groups[-1][-1], item):
            groups[-1].append(item)
        else:
            groups.append([item])
    suspects = [(g[0], ",".join(map(text_of, g))) for g in groups if len(g) > 1]
    if all(_COMMA_NUMBER.fullmatch(text) for _, text in suspects):
        for first, text in suspects:
            if len(groups) > 1 or re.search(",0[0-9]", text):
                _refuse_comma(first, f"{key}: ", text)


def _glued(before: Node, after: Node) -> bool:
    """Return whether only a comma, with no space, parts two pieces of text."""
    touch: bool = after.start_mark.index == before.end_mark.index + 1
    return touch and isinstance(before, ScalarNode) and isinstance(after, ScalarNode)


def _size(shape: tuple[int, ...]) -> str:
    return f"has size {' x '.join(map(str, shape))}" if shape else "is a bare number"


def _describe(node: Node) -> str:
    if isinstance(node, ScalarNode):
        return quoted(text_of(node)) if text_of(node) else "nothing"
    return "a list" if isinstance(node, SequenceNode) else "a mapping"
