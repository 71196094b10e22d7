"""Deals the slots of a formation to the robots, with no I/O and no clock.

A robot claims the slot of its rank among the team's sorted names, or else the first that is free.
It keeps that slot whoever comes or goes, unless a member claims the same. The one that already
holds the slot then wins, and between equals the first by name.
"""

import math
import struct
import zlib
from collections.abc import Sequence

from cadgt_ros.driving.ballots import Ballot, BallotBox
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.robot_status import WaitReason

_TIMEOUT = 3.0  # Seconds for the ballot of a member that has a cost. It may have no formation.


class SlotAssignment:
    """The offsets of all the slots, and which of them one robot has."""

    def __init__(self, name: str, slots: Sequence[complex]) -> None:
        self.slots = tuple(slots)
        packed = b"".join(struct.pack("<dd", slot.real + 0.0, slot.imag + 0.0) for slot in slots)
        self.box = BallotBox(Ballot(name=name, formation=zlib.crc32(packed)))
        self._unheard_since = math.inf

    @property
    def offset(self) -> complex | None:
        """From the meeting point to our slot, if we have one."""
        index = self.box.own.slot
        return None if index is None else self.slots[index]

    def claim(self, answer: OptimizerAnswer) -> WaitReason | None:
        """Take a slot, or give way. Return any reason to wait."""
        box, own = self.box, self.box.own
        if own.name not in answer.members:
            return None
        others = [ballot for ballot in box.of(answer.members) if ballot.name != own.name]
        if strangers := [ballot.name for ballot in others if ballot.formation != own.formation]:
            return WaitReason.blocked(f"its formation is not that of {', '.join(strangers)}")

        former, box.former = box.former, None
        kept = former and former.held and former.slot in range(len(self.slots))
        if former and kept and not own.held and former.formation == own.formation:
            box.cast(slot=former.slot, held=True)
        own = box.own
        if own.slot is None or any(b.slot == own.slot and _rank(b) < _rank(own) for b in others):
            taken = {ballot.slot for ballot in others}
            free = [index for index in range(len(self.slots)) if index not in taken]
            rank = sorted({*answer.members, *answer.missing}).index(own.name)
            box.cast(slot=rank if rank in free else min(free, default=None), held=False)
        if box.own.slot is None:
            return WaitReason.blocked(f"others have all {len(self.slots)} slots of the formation")
        if rivals := [ballot.name for ballot in others if ballot.slot == box.own.slot]:
            return WaitReason(f"{', '.join(rivals)} has yet to give up its slot")
        return None

    def unheard(self, answer: OptimizerAnswer) -> WaitReason | None:
        """Return a reason to wait if the answer has a cost in it of which no ballot tells."""
        weights = {each.name: each.weight for each in self.box.of(answer.members) if each.weight}
        silent = [name for name in answer.members if name not in weights]
        if not silent or answer.weighs(sum(weights.values())):
            return None
        return WaitReason(f"no ballot from the rendezvous node of {', '.join(silent)}")

    def hold(self, answer: OptimizerAnswer, now: float) -> WaitReason | None:
        """Keep our slot from now on, once its rivals have had time to speak. Return why to wait."""
        wait = self.unheard(answer)
        self._unheard_since = min(self._unheard_since, now) if wait else math.inf
        if wait and now - self._unheard_since < _TIMEOUT:
            return wait
        self.box.cast(held=True)
        return None


def _rank(ballot: Ballot) -> tuple[bool, str]:
    return not ballot.held, ballot.name
