"""Which slot of a formation each robot has, with no I/O and no clock."""

import math
import struct
import zlib
from abc import ABC, abstractmethod
from collections.abc import Sequence

from cadgt_ros.driving.ballots import Ballot
from cadgt_ros.driving.flooded_records import FloodedRecords
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.robot_status import WaitReason

_TIMEOUT = 3.0  # Seconds for the ballot of a member that has a cost. It may have no formation.


class SlotAssignment(ABC):
    """The offsets of all the slots, and which of them one robot has."""

    def __init__(self, name: str, slots: Sequence[complex], rule: bytes = b"") -> None:
        """Robots have the same formation only if they also have the same rule."""
        self.slots = tuple(slots)
        packed = b"".join(struct.pack("<dd", slot.real + 0.0, slot.imag + 0.0) for slot in slots)
        self.ballots = FloodedRecords(Ballot(name=name, formation=zlib.crc32(packed + rule)))
        self._unheard_since = math.inf

    @property
    def offset(self) -> complex | None:
        """From the meeting point to our slot, if we have one."""
        index = self.ballots.own.slot
        return None if index is None else self.slots[index]

    @property
    def cost_offset(self) -> complex | None:
        """The offset in our cost."""
        return self.offset

    def claim(self, answer: OptimizerAnswer) -> WaitReason | None:
        """Take a slot, or give way. Return any reason to wait."""
        own = self.ballots.own
        if own.name not in answer.members:
            return None
        others = [ballot for ballot in self.ballots.of(answer.members) if ballot.name != own.name]
        if strangers := [ballot.name for ballot in others if ballot.formation != own.formation]:
            return WaitReason.blocked(f"its formation is not that of {', '.join(strangers)}")
        wait = self._claim(answer, others)
        if self.ballots.own.slot is None:
            return WaitReason.blocked(f"others have all {len(self.slots)} slots of the formation")
        return wait

    def unheard(self, answer: OptimizerAnswer) -> WaitReason | None:
        """Return a reason to wait if the answer has a cost in it of which no ballot tells."""
        ballots = self.ballots.of(answer.members)
        weights = {each.name: each.weight for each in ballots if each.weight}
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
        self.ballots.write(held=True)
        return None

    @abstractmethod
    def deal(self, answer: OptimizerAnswer, place: complex, position: complex) -> WaitReason | None:
        """Settle the slots, now that the place is known. Return any reason to wait."""

    @abstractmethod
    def _claim(self, answer: OptimizerAnswer, others: list[Ballot], /) -> WaitReason | None:
        """Write a slot or none into our ballot, given those of the other members."""
