"""Reads a text file as any editor may have saved it."""

import codecs
import re
import unicodedata
from pathlib import Path

from cadgt_ros.errors import InputError
from cadgt_ros.problem.limits import MAX_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What pasting from a document or a web page leaves behind, and the plain text that it means.
_REPLACEMENTS = (
    (re.compile("\r\n?"), "\n"),
    (re.compile("[\u200b-\u200f\u2060\ufeff]|\x1a\\Z"), ""),
    (re.compile("[\xa0\u2000-\u200a\u202f\u3000\f]"), " "),
    (re.compile("[\u2212\u2013]"), "-"),
    (re.compile("[\u2018\u2019]"), "'"),
    (re.compile("[\u201c\u201d]"), '"'),
    (re.compile(r"^```[a-z]* *$", re.MULTILINE), ""),
    # YAML refuses these, or ends a line at them, even inside a comment.
    (re.compile("[\x01-\x08\x0b\x0e-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]"), "\ufffd"),
)
_FULL_WIDTH = re.compile("[\uff01-\uff5e]+")
_SPACE_INDENT = re.compile(r"^\t* [ \t]*[^\s#]", re.MULTILINE)


def read_text(path: Path) -> str:
    """Return the file's text with plain spaces, signs, quotes and line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"the file is over the size limit of {MAX_FILE_BYTES // 2**20} MiB")
    text = _decode(data)
    if "\0" in text:
        raise InputError("this is not a text file")
    for pattern, plain in _REPLACEMENTS:
        text = pattern.sub(plain, text)
    text = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    # Tabs alone show the levels clearly. Mixed with spaces they do not, and the parser says so.
    return text if _SPACE_INDENT.search(text) else text.replace("\t", "  ")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if 0 in data[:2]:
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        # Only comments may hold more than ASCII, so it does not matter which code page this is.
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
