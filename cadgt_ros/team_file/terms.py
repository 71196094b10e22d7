"""A robot's `terms`, as they stand in a team file and in a node's parameter of that name."""

import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from yaml import MappingNode, Node, SequenceNode

from cadgt_ros.errors import InputError
from cadgt_ros.problem.costs.kinds import KINDS
from cadgt_ros.problem.costs.term import Term
from cadgt_ros.problem.limits import MAX_MEASUREMENTS
from cadgt_ros.problem.wording import unknown
from cadgt_ros.team_file.yaml_tree import LineError, is_null, line_of, parse
from cadgt_ros.team_file.yaml_values import about, read_array, read_keys, read_word

# The key that holds points comes first.
_REQUIRED = {
    "linear": ("rows", "value", "sigma"),
    "position": ("value",),
    "range": ("at", "value", "sigma"),
    "bearing": ("at", "value", "sigma"),
}
_OPTIONAL = {"position": ("sigma", "covariance", "information")}
_OPTIONS = ("loss", "width", "components")
_KEYS = ("kind", "at", "rows", "value", "sigma", "covariance", "information", *_OPTIONS)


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
        points = self.keywords[_REQUIRED[self.kind][0]]
        return max(points.shape[-1:], default=1) or 1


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


def build_terms(written: Sequence[WrittenTerm], dimension: int) -> list[Term]:
    """Return one robot's terms as costs of an x of that size."""
    terms, count = [], 0
    for number, (line, kind, keywords) in enumerate(written, 1):
        with about(line, f"term {number}: "):
            terms.append(KINDS[kind](**keywords, dimension=dimension))
            if (count := count + terms[-1].count) > MAX_MEASUREMENTS:
                raise InputError(f"the robot passes the limit of {MAX_MEASUREMENTS:,} measurements")
    return terms


def terms_from_text(text: str, dimension: int) -> list[Term]:
    """Return the terms in YAML text. With a dimension of 0 they give the size of x themselves."""
    try:
        root = parse(text)
        written = [] if root is None else read_terms(root)
        least = max((term.least_dimension for term in written), default=0)
        return build_terms(written, dimension or least)
    except InputError as error:
        raise InputError(f"parameter terms: {error}") from None


def terms_to_text(terms: Iterable[Term]) -> str:
    """Return text from which `terms_from_text` gets every digit back."""

    def written(term: Term) -> dict[str, Any]:
        fields = {
            key: (array[:1] if key != "value" and (array == array[0]).all() else array).tolist()
            for key, array in term.fields.items()
        }
        return {"kind": term.kind, **fields, **term.options}

    return json.dumps([written(term) for term in terms])


def _read_term(node: Node) -> WrittenTerm:
    entries = read_keys(node, _KEYS)
    if "kind" not in entries:
        raise InputError(f"the key kind is missing; the kinds are {', '.join(KINDS)}")
    line, value = entries.pop("kind")
    if (kind := read_word("kind", value).casefold()) not in KINDS:
        raise LineError(line, unknown("kind", kind, KINDS))
    known = (*_REQUIRED[kind], *_OPTIONAL.get(kind, ()), *_OPTIONS)
    keywords: dict[str, Any] = {}
    for key, (line, value) in entries.items():
        if key not in known:
            raise LineError(line, f"a {kind} term has no {key}; its keys are {', '.join(known)}")
        is_word = key == "loss"
        keywords[key] = read_word(key, value).casefold() if is_word else read_array(key, value)
    for key in _REQUIRED[kind]:
        if key not in keywords:
            raise InputError(f"the key {key} is missing")
    return WrittenTerm(line_of(node), kind, keywords)
