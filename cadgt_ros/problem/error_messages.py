"""Pieces of the one-line messages about bad input."""

import difflib
import itertools
from collections.abc import Collection, Iterable, Sequence

_LONGEST_QUOTE = 60
_LONGEST_LIST = 6
_VALUES_SHOWN = 3


def quoted(value: object) -> str:
    """Return a value as it can stand in a message: on one line, and short."""
    text = " ".join(repr(value).split())
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def vector(values: Collection[float], digits: int = 9) -> str:
    """Return the first few numbers in brackets, or a single one by itself."""
    text = ", ".join(f"{value:.{digits}g}" for value in itertools.islice(values, _VALUES_SHOWN))
    return text if len(values) == 1 else f"[{text}{', ...' * (len(values) > _VALUES_SHOWN)}]"


def listed(words: Sequence[str]) -> str:
    """Return 'a, b and c', with the end of a long list counted."""
    if len(words) > _LONGEST_LIST:
        words = [*words[: _LONGEST_LIST - 1], f"{len(words) - _LONGEST_LIST + 1:,} more"]
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last


def suggestion(word: str, choices: Iterable[str], likeness: float = 0.6) -> str:
    """Return ' (did you mean ...?)' if one of the choices is close to the word, else ''."""
    folded = {choice.casefold(): choice for choice in choices}
    close = difflib.get_close_matches(word.casefold()[:_LONGEST_QUOTE], folded, 1, likeness)
    return f" (did you mean {folded[close[0]]}?)" if close else ""


def unknown(noun: str, word: object, choices: Collection[str]) -> str:
    """Return the complaint about a word that is none of the choices."""
    hint = suggestion(str(word), choices)
    return f"unknown {noun} {quoted(word)}{hint}; choose one of {', '.join(choices)}"
