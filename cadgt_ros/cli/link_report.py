"""What `cadgt status` says about the robots' links."""

import math
from collections.abc import Sequence
from typing import Any

from cadgt_ros.protocol.link_state import LinkReport

LINKS_HEADING = "links and their quality; those in brackets are not in use"


def link_entries(links: Sequence[LinkReport]) -> dict[str, Any]:
    """Return one robot's links for the JSON, by the neighbour's full name."""
    return {
        link.neighbor: {
            "in_use": link.in_use,
            **{key: _rounded(getattr(link, key)) for key in LinkReport._fields[2:]},
        }
        for link in links
    }


def link_text(links: Sequence[LinkReport]) -> str:
    """Return one robot's links on one line, first those that are in use."""
    words = []
    for link in sorted(links, key=lambda link: not link.in_use):
        quality = "unmeasured" if math.isnan(link.quality) else f"{link.quality:.2f}"
        text = f"{link.neighbor.rpartition('/')[2]} {quality}"
        words.append(text if link.in_use else f"({text})")
    return ", ".join(words)


def _rounded(value: float) -> float | None:
    return None if math.isnan(value) else round(value, 6)
