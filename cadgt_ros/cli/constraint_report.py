"""What the output says about a team's constraints."""

from typing import Any

from cadgt_ros.problem.constraints.feasible_region import ActiveSet, HeldConstraint
from cadgt_ros.team_file.constraint_entries import as_written

_MOST_LINES = 6


def constraint_entries(active_set: ActiveSet) -> dict[str, Any]:
    """Return the keys for the JSON."""
    conflict = active_set.conflict
    return {
        "conflict": list(conflict.robots) if conflict else [],
        "conflicting": [_entry(held) for held in conflict.constraints] if conflict else [],
        "binding": [_entry(held) for held in active_set.binding],
    }


def constraint_text(active_set: ActiveSet) -> str:
    """Return lines that name the constraints that conflict or bind; none if there are none."""
    if active_set.conflict:
        head, listed = "conflict: no x meets all of these", active_set.conflict.constraints
    else:
        head, listed = "binding: these hold x back", active_set.binding
    if not listed:
        return "binding: no constraint holds x back\n" if active_set.constraints else ""
    lines = [f"{head}:", *(f"  {held.whose}: {held.constraint}" for held in listed[:_MOST_LINES])]
    if len(listed) > _MOST_LINES:
        lines.append(f"  ... and {len(listed) - _MOST_LINES} more; --json lists them all")
    return "\n".join(lines) + "\n"


def _entry(held: HeldConstraint) -> dict[str, Any]:
    return {"robots": list(held.robots), **as_written(held.constraint)}
