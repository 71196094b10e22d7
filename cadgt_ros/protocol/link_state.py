"""One link, as one of its ends sees it."""

import hashlib
import math
from typing import NamedTuple

from cadgt_ros.protocol.hello import Hello, LinkState
from cadgt_ros.protocol.link_estimator import LinkEstimator
from cadgt_ros.protocol.packet import Member

# Of what the robot's links usually deliver. Where all are equally poor, none is worth leaving.
_KEEP_ABOVE = 0.94
_TAKE_ABOVE = 0.96
_GOOD = 0.8  # A wanted link of this quality may stand in for any other.
_BETTER_BY = 0.15  # More than two estimates of one quality are likely to differ by.
_AWAITED_GAP = 0.075  # Between the repeats and hellos of a neighbour that lacks our round too.


def pair_rank(first: str, second: str) -> bytes:
    """Return a random rank on which both ends of a link agree. Random graphs mix well."""
    return hashlib.blake2b(" ".join(sorted((first, second))).encode(), digest_size=8).digest()


class LinkReport(NamedTuple):
    """How a link is doing. The Link message explains the fields."""

    neighbor: str
    in_use: bool
    quality: float = math.nan
    delivery_in: float = math.nan
    delivery_out: float = math.nan
    round_trip: float = math.nan

    def describe(self) -> str:
        """Return it in a few words."""
        words = ["in use" if self.in_use else "not in use"]
        if not math.isnan(self.quality):
            words.append(f"quality {self.quality:.2f}")
        if not math.isnan(self.round_trip):
            words.append(f"round trip {1000 * self.round_trip:.1f} ms")
        return ", ".join(words)


class Link:
    """The measurements of a link, each end's opinion of it, and whether it is selected."""

    def __init__(self, own: Member, hello: Hello, now: float) -> None:
        self.neighbor = Member(hello.sender, hello.boot)
        self.rank = pair_rank(own.name, hello.sender)
        self.estimator = LinkEstimator(hello.sequence, now)
        self.hello = hello
        """The neighbour's newest."""
        self.theirs = LinkState(own, 1.0, 0, 0.0, 0, False, False, False, False)
        """What that says of this link."""
        self.listed = self.matched = False
        """We name the neighbour in our list, or by a pattern."""
        self.mutual = False
        """Each end hears the other's rounds."""
        self._worth_keeping = self._worth_taking = True
        self.silent = False
        self.spare = False
        """The robot has enough links without it."""
        self.quality = 1.0
        """The lower of the two delivery ratios, and less if the link is slow."""
        self.revision, self.selected = 0, False
        """Either end may change the selection. The higher revision counts."""
        self.confirmed = False
        """The other end knows of this revision."""
        self.outside_since = math.inf
        """Since when the neighbour has been in reach and not in the team."""

    @property
    def named(self) -> bool:
        """Whether an end names the other."""
        return self.listed or self.matched or self.theirs.listed or self.theirs.matched

    @property
    def eligible(self) -> bool:
        """Whether the link may be used at all."""
        return self.mutual and self.named

    @property
    def healthy(self) -> bool:
        """Whether it is about as good as the others. To be taken, it must be more clearly so."""
        return self._worth_keeping if self.selected else self._worth_taking

    @property
    def preferred(self) -> bool:
        """Whether this end would like to use it."""
        return self.eligible and self.healthy and not (self.silent or self.spare)

    @property
    def wanted(self) -> bool:
        """Whether both ends would."""
        return self.theirs.preferred and self.preferred

    def betters(self, quality: float) -> bool:
        """Return whether this link may be part of a detour round one of that quality."""
        good = self.wanted and self.quality >= _GOOD
        return good or (self.eligible and self.quality > quality + _BETTER_BY)

    def select(self, selected: bool) -> None:
        """Change the selection."""
        self.revision, self.selected, self.confirmed = self.revision + 1, selected, False

    def hear(self, theirs: LinkState) -> bool:
        """Take in the other end's word. Return whether it needs ours soon."""
        changed = theirs.preferred != self.theirs.preferred and self.selected
        changed |= theirs.matched and not self.theirs.matched  # It has begun to listen to us.
        self.theirs = theirs
        ours, newest = (self.revision, self.selected), (theirs.revision, theirs.selected)
        self.revision, self.selected = max(ours, newest)
        self.confirmed = newest >= ours
        return changed or newest > ours

    def update_quality(self, usual_delivery: float, slow_trip: float, *, hurried: bool) -> None:
        """Set `healthy` and `quality`, against the robot's other links."""
        estimator, delivery = self.estimator, self.estimator.delivery
        speed = min(slow_trip / estimator.round_trip, 1.0) if estimator.round_trip else 1.0
        lossy = delivery.is_below(_KEEP_ABOVE * usual_delivery, hurried=hurried)
        self._worth_keeping = speed > _KEEP_ABOVE and not lossy
        self._worth_taking = speed * delivery.value >= _TAKE_ABOVE * usual_delivery
        self.quality = 0.0 if self.silent else speed * min(delivery.value, self.theirs.delivery)

    def update_silence(self, silence: float, awaited_for: float) -> None:
        """Set `silent`, from the seconds since any packet came, and those that a round waits."""
        gap = self.estimator.longest_gap
        overdue = min(silence, awaited_for) > gap * max(_AWAITED_GAP, 3 * self.estimator.round_trip)
        self.silent = overdue or silence > (gap + 0.5) * self.hello.period

    def is_dispensable(self, probe_sequence: int) -> bool:
        """Return whether to give the link up, now that a probe has come round by a detour.

        Silence alone may be a busy processor's. The probe tells how many hellos did leave.
        """
        missed = probe_sequence - self.estimator.sequence
        dead = self.silent and missed > self.estimator.longest_gap + 1
        return dead or self.spare or not self.healthy

    def report(self, *, in_use: bool) -> LinkReport:
        """Return what a user should know of the link."""
        deliveries = self.estimator.delivery.value, self.theirs.delivery
        round_trip = self.estimator.round_trip or math.nan
        return LinkReport(self.neighbor.name, in_use, self.quality, *deliveries, round_trip)

    def state(self, now: float) -> LinkState:
        """Return our word on the link."""
        estimator = self.estimator
        return LinkState(
            self.neighbor,
            0.0 if self.silent else estimator.delivery.value,
            estimator.echo,
            now - estimator.heard_at,
            self.revision,
            self.selected,
            self.preferred,
            self.listed,
            self.matched,
        )
