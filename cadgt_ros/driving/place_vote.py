"""How a formation finds a place among walls, with no I/O and no clock.

The team's costs sum to ½ W ‖x − x*‖² and a constant. So the best of any set of places is the one
nearest to x*. A place *suits* a robot if the formation fits there, in that robot's room on its own
map, and the place is within every voter's reach and the optimiser's constraints.

1. Each robot proposes the nearest place that suits it.
2. Each accepts or refuses every proposal.
3. Each chooses the first proposal, by its robot's name, that all accept.
4. A robot sets off when all have made its choice.

A proposal that all accept is the nearest of the places that suit all, since those are among the
places that its robot searched. So ties, and maps that differ elsewhere, do no harm.
"""

import math
from concurrent.futures import Future
from functools import lru_cache
from typing import NamedTuple

from cadgt_ros.driving.ballots import Ballot, Stage
from cadgt_ros.driving.free_space import Floor
from cadgt_ros.driving.geofence import admitted
from cadgt_ros.driving.map_worker import Walls
from cadgt_ros.driving.mission import Answer, Doubt, Mission
from cadgt_ros.driving.planar_geometry import in_words
from cadgt_ros.driving.slot_assignment import Formation
from cadgt_ros.problem.constraints.feasible_region import Conflict, HeldConstraint, Region
from cadgt_ros.problem.constraints.shapes import Constraint


class _Question(NamedTuple):
    """What a proposal answers."""

    target: complex
    fences: tuple[HeldConstraint, ...]
    floor: Floor
    room: int | None

    def suits(self, place: complex, slots: tuple[complex, ...]) -> bool:
        within = bool(admitted((held.constraint for held in self.fences), place))
        return within and self.room is not None and self.floor.fits(place, slots, self.room)

    def search(self, slots: tuple[complex, ...]) -> complex | None:
        if self.room is None:
            return None
        fences = [held.constraint for held in self.fences]
        return self.floor.nearest(self.target, slots, self.room, fences)


class Vote:
    """One robot's part in the vote."""

    def __init__(self, formation: Formation, walls: Walls, mission: Mission) -> None:
        self.place: complex | None = None
        """The place that all have chosen. It is None too if no robot has a map."""
        self._formation, self._box, self._slots = formation, formation.box, formation.slots
        self._walls, self._mission = walls, mission
        self._asked: _Question | None = None
        self._search: Future[complex | None] | None = None
        self._position = 0j

    def attend(self) -> None:
        """Tell the others whether there is a map to wait for."""
        if self._asked is None:
            mapped = self._walls.floor() or self._walls.grid or self._walls.expected
            self._box.cast(stage=Stage.SEARCHING if mapped else Stage.NO_MAP)

    def review(self, answer: Answer, position: complex) -> Doubt | None:
        """Propose, judge and choose, given a sound answer. Return any doubt about the place."""
        # On its way a robot may cross a gap that counts as too narrow, or an unknown patch.
        if self.place is None:
            self._position = position
        if floor := self._walls.floor():
            self._take_part(answer, floor)

        voters = self._voters(answer)
        outcome: Doubt | complex | None = None
        if any(ballot.stage is not Stage.NO_MAP for ballot in voters):
            doubt = self._formation.unheard(answer) or self._unready(voters, answer)
            outcome = doubt or self._count(voters)

        self.place = None
        self._box.cast(choice=None if isinstance(outcome, Doubt) else outcome)
        if outcome is None or isinstance(outcome, Doubt):
            return outcome
        if others := [ballot for ballot in self._voters(answer) if ballot.choice != outcome]:
            return Doubt(f"the place is not confirmed by {_names(others)} yet")
        self.place = outcome
        return None

    def _voters(self, answer: Answer) -> list[Ballot]:
        patient = self._mission.whole_team != "never"
        ballots = self._box.of(answer.members)
        return [each for each in ballots if each.slot is not None and (each.weight or patient)]

    def _take_part(self, answer: Answer, floor: Floor) -> None:
        asked, box = self._asked, self._box
        # Two answers that are within max_error of one point are within twice that of each other.
        near = asked and abs(asked.target - answer.point) <= 2 * self._mission.max_error
        reaches = (
            HeldConstraint(each.reach, (each.name,)) for each in self._voters(answer) if each.reach
        )
        question = _Question(
            asked.target if asked and near else answer.point,
            (*reaches, *answer.constraints),
            floor,
            floor.room_of(self._position),
        )
        outdated = not asked or not near or asked.fences != question.fences
        # A map that is still being drawn must neither starve the search nor move a sound place.
        sound = self.place is not None and question.suits(self.place, self._slots)
        if outdated or (question != asked and not self._search and not sound):
            if self._search:
                self._search.cancel()
            self._asked = question
            self._search = self._walls.worker.submit(question.search, self._slots)
            proposal = box.own.proposal
            if outdated or (proposal is not None and not question.suits(proposal, self._slots)):
                box.cast(stage=Stage.SEARCHING, target=question.target, proposal=None)
        if self._search and self._search.done():
            proposal, self._search = self._search.result(), None
            box.cast(
                stage=Stage.NO_PLACE if proposal is None else Stage.PROPOSED, proposal=proposal
            )

        proposals = _proposals(self._voters(answer))
        accepted = tuple(place for place in proposals if question.suits(place, self._slots))
        box.cast(accepted=accepted, refused=tuple(p for p in proposals if p not in accepted))

    def _unready(self, voters: list[Ballot], answer: Answer) -> Doubt | None:
        """Return why there is not a proposal from each voter, if there is not."""
        if mapless := [ballot for ballot in voters if ballot.stage is Stage.NO_MAP]:
            return Doubt(f"others have a map, and there is none for {_names(mapless)}")
        if not self._walls.grid:
            return Doubt("its map has a publisher, and has not come yet")
        if late := [ballot for ballot in voters if not self._is_current(ballot, answer)]:
            return Doubt(f"no place is proposed by {_names(late)} yet")
        if stuck := [ballot for ballot in voters if ballot.stage is Stage.NO_PLACE]:
            return self._why_no_place(stuck)
        return None

    def _is_current(self, ballot: Ballot, answer: Answer) -> bool:
        # Its target is within two errors of its answer, and that within two of ours.
        gap = math.inf if ballot.target is None else abs(ballot.target - answer.point)
        return ballot.stage is not Stage.SEARCHING and gap <= 4 * self._mission.max_error

    def _why_no_place(self, stuck: list[Ballot]) -> Doubt:
        assert self._asked  # Our own ballot is current.
        _, fences, floor, room = self._asked
        if room is None:
            where = floor.grid.bars(self._position) or "with no room to move"
            return Doubt.blocked(f"its map has it {where}, at {in_words(self._position)}")
        if conflict := _conflict(fences):
            return Doubt.of_conflict(conflict)
        reason = f"the formation fits nowhere that {_names(stuck)} can reach"
        if holders := sorted({name for held in fences for name in held.robots}):
            reason += f", within the max_distance or constraints of {', '.join(holders)}"
        return Doubt.blocked(reason)

    def _count(self, voters: list[Ballot]) -> Doubt | complex:
        proposals = _proposals(voters)
        if late := [b for b in voters if not {*b.accepted, *b.refused}.issuperset(proposals)]:
            return Doubt(f"the places are not judged by {_names(late)} yet")
        refusals = []
        for place in proposals:
            if not (against := [ballot for ballot in voters if place in ballot.refused]):
                return place
            refusals.append(f"{in_words(place)} is refused by {_names(against)}")
        return Doubt.blocked(
            "no place suits all, as their maps differ or a wall parts them: "
            + " and ".join(dict.fromkeys(refusals))
        )


@lru_cache(maxsize=1)
def _conflict(fences: tuple[HeldConstraint, ...]) -> Conflict | None:
    by_robot: dict[str, list[Constraint]] = {}
    for held in fences:
        for name in held.robots:
            by_robot.setdefault(name, []).append(held.constraint)
    return Region(2, by_robot).conflict


def _proposals(ballots: list[Ballot]) -> list[complex]:
    return list(dict.fromkeys(each.proposal for each in ballots if each.proposal is not None))


def _names(ballots: list[Ballot]) -> str:
    return ", ".join(ballot.name for ballot in ballots)
