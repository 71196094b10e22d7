"""`slots: by_name`: the robots take the slots in the order of their names.

A robot claims the slot of its rank among the team's sorted names, or else the first that is free.
It keeps that slot whoever comes or goes, unless a member claims the same. The one that already
holds the slot then wins, and between equals the first by name.
"""

from cadgt_ros.driving.ballots import Ballot
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.robot_status import WaitReason
from cadgt_ros.driving.slot_assignment import SlotAssignment


class SlotsByName(SlotAssignment):
    """One robot's claim."""

    def deal(self, answer: OptimizerAnswer, place: complex, position: complex) -> None:
        """Leave the slots as they are claimed."""

    def _claim(self, answer: OptimizerAnswer, others: list[Ballot]) -> WaitReason | None:
        ballots, own = self.ballots, self.ballots.own
        beaten = any(ballot.slot == own.slot and _rank(ballot) < _rank(own) for ballot in others)
        if beaten or own.slot not in range(len(self.slots)):
            taken = {ballot.slot for ballot in others}
            free = [index for index in range(len(self.slots)) if index not in taken]
            rank = sorted({*answer.members, *answer.missing}).index(own.name)
            ballots.write(slot=rank if rank in free else min(free, default=None), held=False)
        if rivals := [ballot.name for ballot in others if ballot.slot == ballots.own.slot]:
            return WaitReason(f"{', '.join(rivals)} has yet to give up its slot")
        return None


def _rank(ballot: Ballot) -> tuple[bool, str]:
    return not ballot.held, ballot.name
