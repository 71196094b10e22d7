"""A robot's `terms`, as they stand in a team file and in a node's parameter of that name."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from yaml import MappingNode, Node, SequenceNode

from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.keys import EntryShape
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.costs.term_indices import ROLES
from cadgt_ros.problem.costs.term_registry import ARRAYS, KINDS
from cadgt_ros.problem.error_messages import unknown
from cadgt_ros.problem.limits import MAX_MEASUREMENTS
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.team_file.unknowns_entries import read_names
from cadgt_ros.team_file.yaml_tree import LineError, is_null, line_of, parse
from cadgt_ros.team_file.yaml_values import about, read_array, read_keys, read_word

_OPTIONS = ("loss", "width", "components")
_KEYS = ("kind", *ARRAYS, *ROLES, *_OPTIONS)


class WrittenTerm(NamedTuple):
    """A term that has been read. It is checked once the size of x is known."""

    line: int
    kind: str
    keywords: dict[str, Any]

    @property
    def least_dimension(self) -> int:
        """The size of the least x that it can speak of."""
        if "components" in self.keywords:
            return int(self.keywords["components"].max(initial=0)) + 1
        keys = KINDS[self.kind].keys
        points = (
            self.keywords.get(key) for key in keys if keys[key].entry_shape is EntryShape.POINT
        )
        sizes = (int(array.shape[-1]) for array in points if array is not None and array.ndim)
        return max([1, *sizes])


def read_terms(node: Node) -> list[WrittenTerm]:
    """Return the terms of a list, or a lone one."""
    if isinstance(node, SequenceNode):
        items = node.value
    elif isinstance(node, MappingNode) or is_null(node):
        items = [] if is_null(node) else [node]
    else:
        raise LineError(node, "terms must be a list, in which each term starts with '- kind: '")
    written = []
    for number, item in enumerate(items, 1):
        with about(item, f"term {number}: "):
            written.append(_read_term(item))
    return written


def build_terms(
    written: Sequence[WrittenTerm], dimension: int, unknowns: Unknowns | None = None
) -> list[Term]:
    """Return one robot's terms as costs of an x of that size."""
    terms, count = [], 0
    for number, (line, kind, keywords) in enumerate(written, 1):
        with about(line, f"term {number}: "):
            # With None for a key that is missing, the kind says so.
            given: dict[str, Any] = dict.fromkeys(KINDS[kind].keys) | keywords
            terms.append(KINDS[kind](**given, dimension=dimension, unknowns=unknowns))
            if (count := count + terms[-1].count) > MAX_MEASUREMENTS:
                raise InputError(f"the robot passes the limit of {MAX_MEASUREMENTS:,} measurements")
    return terms


def terms_from_text(text: str, dimension: int, unknowns: Unknowns | None = None) -> list[Term]:
    """Return the terms in YAML text. With a dimension of 0 they give the size of x themselves."""
    try:
        root = parse(text)
        written = [] if root is None else read_terms(root)
        least = max((term.least_dimension for term in written), default=0)
        return build_terms(written, dimension or least, unknowns)
    except InputError as error:
        raise InputError(f"parameter terms: {error}") from None


def terms_to_text(terms: Iterable[Term]) -> str:
    """Return text from which `terms_from_text` gets every digit back, given the same unknowns."""

    def written(term: Term) -> dict[str, Any]:
        fields = {
            key: (array[:1] if key != "value" and (array == array[0]).all() else array).tolist()
            for key, array in term.fields.items()
        }
        options = {key: option for key, option in term.options.items() if key != "unknowns"}
        return {"kind": term.kind, **fields, **options}

    return json.dumps([written(term) for term in terms])


def _read_term(node: Node) -> WrittenTerm:
    entries = read_keys(node, _KEYS)
    if "kind" not in entries:
        raise InputError(f"the key kind is missing; the kinds are {', '.join(KINDS)}")
    line, value = entries.pop("kind")
    if (kind := read_word("kind", value).casefold()) not in KINDS:
        raise LineError(line, unknown("kind", kind, KINDS))
    known = (*KINDS[kind].keys, *KINDS[kind].roles, *_OPTIONS)
    keywords: dict[str, Any] = {}
    for key, (line, value) in entries.items():
        if key not in known:
            raise LineError(line, f"a {kind} term has no {key}; its keys are {', '.join(known)}")
        if key == "loss":
            keywords[key] = read_word(key, value).casefold()
        else:
            keywords[key] = read_names(key, value) if key in ROLES else read_array(key, value)
    return WrittenTerm(line_of(node), kind, keywords)
