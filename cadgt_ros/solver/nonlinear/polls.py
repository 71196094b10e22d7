"""The rounds of a descent: blocks that mix y, Ĥ and the rise, and polls that run beside them.

A descent is written as a generator, so that it reads as one loop. Each `yield` waits for a round,
and is sent that round's exchange.
"""

import math
from collections.abc import Callable, Generator
from typing import TypeAlias, TypeVar

import numpy as np

from cadgt_ros.problem.array_checks import Floats
from cadgt_ros.solver.algebra import Value, shaped_like
from cadgt_ros.solver.chebyshev.mixer import Mixer
from cadgt_ros.solver.chebyshev.polynomial import FULL_CONTRACTION
from cadgt_ros.solver.error_bound import Signals
from cadgt_ros.solver.iteration_state import State
from cadgt_ros.solver.max_consensus_poll import Poll, Proposal, merge
from cadgt_ros.solver.neighbor_exchange import Exchange, Share

_Result = TypeVar("_Result")
Rounds: TypeAlias = Generator[None, Exchange, _Result]

Voter: TypeAlias = Callable[[Exchange, Share], Poll]
"""Casts a ballot, given the round's exchange and the share that was sent in it."""


class Polls:
    """Runs the rounds, and keeps the state's share up to date."""

    def __init__(self, state: State, mixer: Mixer) -> None:
        self.cast_at = 0.0
        """How much the block had mixed when the latest ballots were cast."""
        self._state, self._mixer = state, mixer
        self._read_at = 0.0
        self._velocity: Value = 0.0

    @property
    def log_contraction(self) -> float:
        """How much the running block has mixed."""
        return self._mixer.log_contraction()

    @property
    def exhausted(self) -> bool:
        """Whether the latest ballots were read off shares that more mixing would not change."""
        return self._mixer.spectrum.steady and self._read_at >= FULL_CONTRACTION

    def open(self, rise: Value) -> None:
        """Begin a block at the tracker's x, y and Ĥ."""
        state, now, probe = self._state, self._state.tracker, self._mixer.spectrum.probe
        state.share = Share(now.x, now.y, 0.0 * now.x, now.curvature, probe, rise, Poll())
        self._mixer.open()

    def mix(self, log_contraction: float) -> Rounds[None]:
        """Go on until the block has mixed this much."""
        while self.log_contraction < min(log_contraction, FULL_CONTRACTION):
            self._round((yield))

    def poll(self, voter: Voter, *, after: float, until: float = 0.0) -> Rounds[Poll]:
        """Return the merge of all robots' ballots, m rounds after they are cast.

        They are cast when the block has mixed `after` folds, or later if the result is of no use
        before it has mixed `until`.
        """
        state, mixer = self._state, self._mixer
        while True:
            exchange = yield
            sent, self._read_at = state.share, self.log_contraction
            self._round(exchange)
            ahead = mixer.polynomial.interval.log_contraction(state.hops, mixer.sigma) + math.log(
                2.0
            )
            if self._read_at > 0.0 and self.log_contraction >= min(
                max(after, until - ahead), FULL_CONTRACTION
            ):
                break
        self.cast_at = self.log_contraction
        ballot = voter(exchange, sent)
        for _ in range(state.hops):
            moves = np.tile(ballot.proposal.move, len(sent.rise))
            state.share = state.share._replace(step=shaped_like(moves, sent.x), ballot=ballot)
            exchange = yield
            ballot = merge([ballot, *exchange.ballots()])
            self._round(exchange)
        return ballot

    def agree(self, offer: Callable[[], Proposal], *, after: float) -> Rounds[Floats]:
        """Return the move of the greatest of the robots' offers."""
        ballot = yield from self.poll(lambda *_: Poll(proposal=offer()), after=after)
        return np.array(ballot.proposal.move)

    def _round(self, exchange: Exchange) -> None:
        state, mixer, share = self._state, self._mixer, self._state.share
        top, _ = exchange.max_consensus(
            Signals(mixer.spectrum.measure(exchange)), state.costs.needs_descent
        )
        mixed = mixer.mix(exchange, share.x, exchange.average("x"), share.step)
        pull = mixer.gain * (exchange.average("rise") - share.rise)
        self._velocity = mixer.momentum * self._velocity + pull
        state.share = mixed._replace(rise=share.rise + self._velocity, ballot=share.ballot)
        mixer.listen(top.mixing)
