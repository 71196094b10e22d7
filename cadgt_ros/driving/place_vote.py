"""How a formation finds a place among walls, with no I/O and no clock.

The team's costs sum to ½ W ‖x − x*‖² and a constant. So the best of any set of places is the one
nearest to x*. A place *suits* a robot if the formation fits there, within its reach on its own
map, and the place meets every voter's `max_distance` and the optimiser's constraints.

1. Each robot proposes the nearest place that suits it.
2. Each accepts or refuses every proposal.
3. Each chooses the first proposal, by its robot's name, that all accept.
4. A robot sets off when all have made its choice.

A proposal that all accept is the nearest of the places that suit all, since those are among the
places that its robot searched. So ties, and maps that differ elsewhere, do no harm.

A place that was chosen is proposed again for as long as it suits and x* stays where it is.
"""

import math
from concurrent.futures import Future
from functools import lru_cache
from typing import NamedTuple

from cadgt_ros.driving.ballots import Ballot, SearchStage
from cadgt_ros.driving.free_space import FreeSpace
from cadgt_ros.driving.geofence import satisfies
from cadgt_ros.driving.map_worker import MapWorker
from cadgt_ros.driving.optimizer_answer import OptimizerAnswer
from cadgt_ros.driving.planar_geometry import format_point
from cadgt_ros.driving.rendezvous_settings import RendezvousSettings
from cadgt_ros.driving.robot_status import WaitReason
from cadgt_ros.driving.slot_assignment import SlotAssignment
from cadgt_ros.problem.constraints.feasible_region import Conflict, HeldConstraint, Region
from cadgt_ros.problem.constraints.shapes import Constraint


class _PlaceQuery(NamedTuple):
    """What a proposal answers."""

    target: complex
    constraints: tuple[HeldConstraint, ...]
    free_space: FreeSpace
    components: frozenset[int]
    """Those of the free space that the robot can get into."""

    def suits(self, place: complex, slots: tuple[complex, ...]) -> bool:
        within = bool(satisfies((held.constraint for held in self.constraints), place))
        return within and self.free_space.fits(place, slots, self.components)

    def search(self, slots: tuple[complex, ...], standing: complex | None) -> complex | None:
        """Return the nearest place, unless the one that the team has chosen before still suits."""
        if standing is not None and self.suits(standing, slots):
            return standing
        constraints = [held.constraint for held in self.constraints]
        return self.free_space.nearest(self.target, slots, self.components, constraints)


class PlaceVote:
    """One robot's part in the vote."""

    def __init__(
        self, formation: SlotAssignment, maps: MapWorker, settings: RendezvousSettings
    ) -> None:
        self.place: complex | None = None
        """The place that all have chosen. It is None too if no robot has a map."""
        self._formation, self._ballots, self._slots = formation, formation.ballots, formation.slots
        self._maps, self._settings = maps, settings
        self._query: _PlaceQuery | None = None
        self._search: Future[complex | None] | None = None
        self._position = 0j
        self._chosen: tuple[complex, complex] | None = None
        """The target and the choice of our last ballot that had one, also from before a restart."""

    def announce_map(self) -> None:
        """Tell the others whether there is a map to wait for."""
        own, layer = self._ballots.own, self._maps.map
        if own.target is not None and own.choice is not None:
            self._chosen = own.target, own.choice
        if self._query is None:
            mapped = self._maps.free_space() or layer.grid or layer.expected
            self._ballots.write(stage=SearchStage.SEARCHING if mapped else SearchStage.NO_MAP)

    def review(self, answer: OptimizerAnswer, position: complex) -> WaitReason | None:
        """Propose, judge and choose, given a sound answer. Return any reason to wait."""
        # On its way a robot may cross a gap that counts as too narrow.
        if self.place is None:
            self._position = position
        if free_space := self._maps.free_space():
            self._propose_and_judge(answer, free_space)

        voters = self._voters(answer)
        outcome: WaitReason | complex | None = None
        if any(ballot.stage is not SearchStage.NO_MAP for ballot in voters):
            wait = self._formation.unheard(answer) or self._unready(voters, answer)
            outcome = wait or self._count(voters)

        self.place = None
        self._ballots.write(choice=None if isinstance(outcome, WaitReason) else outcome)
        if outcome is None or isinstance(outcome, WaitReason):
            return outcome
        if others := [ballot for ballot in self._voters(answer) if ballot.choice != outcome]:
            return WaitReason(f"the place is not confirmed by {_names(others)} yet")
        self.place = outcome
        return None

    def _voters(self, answer: OptimizerAnswer) -> list[Ballot]:
        patient = self._settings.whole_team != "never"
        ballots = self._ballots.of(answer.members)
        return [each for each in ballots if each.slot is not None and (each.weight or patient)]

    def _propose_and_judge(self, answer: OptimizerAnswer, free_space: FreeSpace) -> None:
        previous, ballots = self._query, self._ballots
        # Two answers that are within max_error of one point are within twice that of each other.
        near = previous and abs(previous.target - answer.point) <= 2 * self._settings.max_error
        reaches = (
            HeldConstraint(each.reach, (each.name,)) for each in self._voters(answer) if each.reach
        )
        query = _PlaceQuery(
            previous.target if previous and near else answer.point,
            (*reaches, *answer.constraints),
            free_space,
            frozenset(free_space.entries(self._position)),
        )
        outdated = not previous or not near or previous.constraints != query.constraints
        # A map that is still being drawn must neither starve the search nor move a sound place.
        sound = self.place is not None and query.suits(self.place, self._slots)
        if outdated or (query != previous and not self._search and not sound):
            if self._search:
                self._search.cancel()
            self._query = query
            target, choice = self._chosen or (math.inf, None)
            standing = (
                choice if abs(target - query.target) <= 4 * self._settings.max_error else None
            )
            self._search = self._maps.worker.submit(query.search, self._slots, standing)
            proposal = ballots.own.proposal
            if outdated or (proposal is not None and not query.suits(proposal, self._slots)):
                ballots.write(stage=SearchStage.SEARCHING, target=query.target, proposal=None)
        if self._search and self._search.done():
            proposal, self._search = self._search.result(), None
            ballots.write(
                stage=SearchStage.NO_PLACE if proposal is None else SearchStage.PROPOSED,
                proposal=proposal,
            )

        proposals = _proposals(self._voters(answer))
        accepted = tuple(place for place in proposals if query.suits(place, self._slots))
        ballots.write(accepted=accepted, refused=tuple(p for p in proposals if p not in accepted))

    def _unready(self, voters: list[Ballot], answer: OptimizerAnswer) -> WaitReason | None:
        """Return why there is not a proposal from each voter, if there is not."""
        if mapless := [ballot for ballot in voters if ballot.stage is SearchStage.NO_MAP]:
            return WaitReason(f"others have a map, and there is none for {_names(mapless)}")
        if self._maps.awaited or not self._maps.map.grid:
            layer = self._maps.awaited or self._maps.map.name
            return WaitReason(f"its {layer} has a publisher, and has not come yet")
        if late := [ballot for ballot in voters if not self._is_current(ballot, answer)]:
            return WaitReason(f"no place is proposed by {_names(late)} yet")
        if stuck := [ballot for ballot in voters if ballot.stage is SearchStage.NO_PLACE]:
            return self._why_no_place(stuck)
        return None

    def _is_current(self, ballot: Ballot, answer: OptimizerAnswer) -> bool:
        # Its target is within two errors of its answer, and that within two of ours.
        gap = math.inf if ballot.target is None else abs(ballot.target - answer.point)
        return ballot.stage is not SearchStage.SEARCHING and gap <= 4 * self._settings.max_error

    def _why_no_place(self, stuck: list[Ballot]) -> WaitReason:
        assert self._query  # Our own ballot is current.
        _, constraints, _, components = self._query
        if not components:
            where = self._maps.why_blocked(self._position) or "with no room to move"
            return WaitReason.blocked(f"its map has it {where}, at {format_point(self._position)}")
        if conflict := _conflict(constraints):
            return WaitReason.of_conflict(conflict)
        reason = f"the formation fits nowhere that {_names(stuck)} can reach"
        if holders := sorted({name for held in constraints for name in held.robots}):
            reason += f", within the max_distance or constraints of {', '.join(holders)}"
        return WaitReason.blocked(reason)

    def _count(self, voters: list[Ballot]) -> WaitReason | complex:
        proposals = _proposals(voters)
        if late := [b for b in voters if not {*b.accepted, *b.refused}.issuperset(proposals)]:
            return WaitReason(f"the places are not judged by {_names(late)} yet")
        refusals = []
        for place in proposals:
            if not (against := [ballot for ballot in voters if place in ballot.refused]):
                return place
            refusals.append(f"{format_point(place)} is refused by {_names(against)}")
        return WaitReason.blocked(
            "no place suits all, as their maps differ or a wall parts them: "
            + " and ".join(dict.fromkeys(refusals))
        )


@lru_cache(maxsize=1)
def _conflict(constraints: tuple[HeldConstraint, ...]) -> Conflict | None:
    by_robot: dict[str, list[Constraint]] = {}
    for held in constraints:
        for name in held.robots:
            by_robot.setdefault(name, []).append(held.constraint)
    return Region(2, by_robot).conflict


def _proposals(ballots: list[Ballot]) -> list[complex]:
    return list(dict.fromkeys(each.proposal for each in ballots if each.proposal is not None))


def _names(ballots: list[Ballot]) -> str:
    return ", ".join(ballot.name for ballot in ballots)
