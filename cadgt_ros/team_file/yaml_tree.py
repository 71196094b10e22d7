"""Parses YAML into nodes of untyped text, which remember their lines.

A YAML loader guesses types (`no` is false, `010` is 8, `1:30` is 90, `1e-6` is text), keeps only
the last of two equal keys, and recurses. Here PyYAML only composes its nodes, within limits,
and the reader of each key decides what their text means.
"""

import gc
import re
from typing import Any

import yaml

from cadgt_ros.errors import InputError
from cadgt_ros.problem.error_messages import quoted
from cadgt_ros.problem.limits import MAX_NESTING, MAX_TEXT_LENGTH, MAX_VALUES

_PARSER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map", "null")
}


class LineError(InputError):
    """Bad input on a known line."""

    def __init__(self, where: int | yaml.Node | yaml.Event, cause: str) -> None:
        super().__init__(cause)
        self.line = where if isinstance(where, int) else line_of(where)


def line_of(node: yaml.Node | yaml.Event) -> int:
    """Return the line on which a node starts."""
    return node.start_mark.line + 1 if node.start_mark else 0


def text_of(node: yaml.Node) -> str:
    """Return a node's text, which is empty for a list or a mapping."""
    return node.value.strip() if isinstance(node.value, str) else ""


def is_null(node: yaml.Node) -> bool:
    """Return whether a node is one of YAML's ways to give no value."""
    return isinstance(node.value, str) and text_of(node) in ("", "~", "null", "Null", "NULL")


def parse(text: str) -> yaml.Node | None:
    """Return the one document in the text, or None if it is empty."""
    # Counting separators is far quicker than parsing, and gives a floor on the values.
    bare = re.sub("#.*", "", text)
    if bare.count(",") + bare.count("- ") + 2 * bare.count(": ") > MAX_VALUES:
        raise InputError(f"the file is over the limit of {MAX_VALUES:,} values")
    composer: Any = _Composer(text)
    collecting = gc.isenabled()
    gc.disable()  # The nodes hold no cycles, and looking for some would double the time.
    try:
        documents = [composer.get_node() for _ in iter(composer.check_node, False)]
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, composer.place()) from None
    finally:
        if collecting:
            gc.enable()
    documents = [node for node in documents if not is_null(node)]
    if len(documents) > 1:
        raise LineError(documents[1], "a second YAML document starts here; remove the ---")
    return documents[0] if documents else None


def _syntax_error(error: yaml.MarkedYAMLError, text: str, place: str) -> LineError:
    line = error.problem_mark.line if error.problem_mark else 0
    cause = str(error.problem)
    source = "".join(text.split("\n", line + 1)[line : line + 1])
    if "\t" in source:
        cause = "a tab stands where YAML needs spaces"
    elif error.context and error.context_mark:
        cause += f" {error.context} from line {error.context_mark.line + 1}"
    shown = f", at {quoted(source.strip())}" if source.strip() else ""
    return LineError(line + 1, f"not valid YAML{place}{shown}: {cause}")


class _Composer(yaml.composer.Composer, yaml.resolver.BaseResolver):
    """Python's composer on libyaml's events. The one in C refuses an anchor that is reused."""

    def __init__(self, text: str) -> None:
        super().__init__()
        parser = _PARSER(text)
        self.check_event, self.peek_event = parser.check_event, parser.peek_event
        self.get_event = parser.get_event
        self._path: list[object] = []
        self._sizes: dict[str | None, int] = {}
        self._values = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._path.append(index)
        event, before = self.peek_event(), self._values
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._sizes:
                self._refuse(f"the alias {quoted(f'*{event.anchor}')}", " names no finished anchor")
            self._values += self._sizes[event.anchor]
        else:
            self._values += 1
            self._sizes.pop(event.anchor, None)
            self.anchors.pop(event.anchor, None)
            if event.tag not in _TAGS:
                self._refuse(f"the YAML tag {quoted(event.tag)}", " is not supported")
            if len(getattr(event, "value", "")) > MAX_TEXT_LENGTH:
                self._refuse("a value", f" is over the limit of {MAX_TEXT_LENGTH} characters")
            if len(self._path) > MAX_NESTING and isinstance(event, yaml.CollectionStartEvent):
                self._refuse("nesting", f" is over the limit of {MAX_NESTING}")
        if self._values > MAX_VALUES:
            limit = f"the file passes the limit of {MAX_VALUES:,} values"
            self._refuse(limit, ", with aliases expanded")
        node = super().compose_node(parent, index)
        self._sizes[event.anchor] = self._values - before
        self._path.pop()
        return node

    def place(self) -> str:
        """Return ' in robots > r1 > h', from the keys that lead to where the parser stands."""
        keys = [quoted(text_of(k)).strip("'") for k in self._path[:4] if isinstance(k, yaml.Node)]
        return f" in {' > '.join(keys)}" if keys else ""

    def _refuse(self, subject: str, cause: str) -> None:
        raise LineError(self.peek_event(), f"{subject}{self.place()}{cause}")
