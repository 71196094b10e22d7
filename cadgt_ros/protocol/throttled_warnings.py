"""Warnings about other robots, throttled so that a faulty one cannot flood the log."""

import reprlib

_PERIOD = 5.0
_MAX_SENDERS = 64


class ThrottledWarnings:
    """Holds at most one warning a sender in every five seconds."""

    def __init__(self) -> None:
        self._unread: dict[str, str] = {}
        self._recent: dict[str, tuple[float, str]] = {}
        self._quote = reprlib.Repr()
        self._quote.maxstring = 100

    @property
    def recent(self) -> list[str]:
        """The warnings of the last five seconds."""
        return [text for _, text in self._recent.values()]

    def add(self, sender: str, reason: str, now: float) -> None:
        """Warn that a sender is ignored, unless that was said lately."""
        name = self._quote.repr(sender)
        self.remark(name, f"ignoring {name}: {reason}", now)

    def remark(self, name: str, text: str, now: float) -> None:
        """Give a warning as it stands, unless one under that name was given lately."""
        if name not in self._recent and max(len(self._recent), len(self._unread)) < _MAX_SENDERS:
            self._unread[name] = text
            self._recent[name] = (now, self._unread[name])

    def expire(self, now: float) -> None:
        """Allow new warnings about the senders that were last warned of a while ago."""
        if self._recent:
            self._recent = {k: v for k, v in self._recent.items() if now - v[0] < _PERIOD}

    def take(self) -> list[str]:
        """Return the warnings that have not been taken yet."""
        unread, self._unread = self._unread, {}
        return list(unread.values())
