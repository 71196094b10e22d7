"""Files that a command is asked to write."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cadgt_ros.errors import InputError

PICTURE_FORMATS = (".png", ".pdf", ".svg")


def check_output(path: Path, formats: Sequence[str] = ()) -> None:
    """Refuse a bad file name now, not after a long run. With no formats, any suffix will do."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"cannot write {path}: it is a folder, or its folder does not exist")
    if formats and path.suffix.lower() not in formats:
        raise InputError(f"cannot draw {path}: use one of {', '.join(formats)}")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write to a file or folder into an InputError."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {error.filename or path}: {error.strerror}") from error
