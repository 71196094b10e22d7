"""Where a robot comes from and how it gets to its slot, as it tells the others."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Approach:
    """One robot's approach. The Approach message explains the fields."""

    name: str
    revision: int = 0
    start: complex | None = None
    position: complex | None = None
    team: int = 0
    kept_slot: int | None = None
    place: complex | None = None
    ways: tuple[float, ...] = ()
    slot: int | None = None
    to_pass: tuple[float, ...] = ()
    standing_at: complex | None = None

    def restored(self, former: "Approach") -> "Approach":
        """Return the approach to go on with, given the robot's from before a restart."""
        return former
