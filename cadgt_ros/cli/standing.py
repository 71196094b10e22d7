"""What the output says about a team's constraints."""

from typing import Any

from cadgt_ros.problem.constraints.region import Held, Standing
from cadgt_ros.team_file.constraint_entries import as_written

_MOST_LINES = 6


def standing_entries(standing: Standing) -> dict[str, Any]:
    """Return the keys for the JSON."""
    conflict = standing.conflict
    return {
        "conflict": list(conflict.robots) if conflict else [],
        "conflicting": [_entry(held) for held in conflict.constraints] if conflict else [],
        "binding": [_entry(held) for held in standing.binding],
    }


def standing_text(standing: Standing) -> str:
    """Return lines that name the constraints that conflict or bind; none if there are none."""
    if standing.conflict:
        head, listed = "conflict: no x meets all of these", standing.conflict.constraints
    else:
        head, listed = "binding: these hold x back", standing.binding
    if not listed:
        return "binding: no constraint holds x back\n" if standing.constraints else ""
    lines = [f"{head}:", *(f"  {held.whose}: {held.constraint}" for held in listed[:_MOST_LINES])]
    if len(listed) > _MOST_LINES:
        lines.append(f"  ... and {len(listed) - _MOST_LINES} more; --json lists them all")
    return "\n".join(lines) + "\n"


def _entry(held: Held) -> dict[str, Any]:
    return {"robots": list(held.robots), **as_written(held.constraint)}
