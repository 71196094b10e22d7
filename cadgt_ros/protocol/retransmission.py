"""Files the rounds that arrive, and picks those to send again.

A robot whose round stalls repeats it, and lists the neighbours whose packet it lacks. Those that
have sent that packet send it again at once. `round_timers` says when.
"""

from cadgt_ros.protocol.epoch import Epoch
from cadgt_ros.protocol.neighbor_table import EpochId, Peer
from cadgt_ros.protocol.packet import Member, Packet, Roll
from cadgt_ros.protocol.round_timers import RoundTimers


def is_repeat(epoch: Epoch | None, peer: Peer, packet: Packet) -> bool:
    """Return whether we have had a link's round already, so that only its roll is news."""
    if not (epoch and (packet.epoch, packet.hops) == epoch.identity and peer in epoch.peers):
        return False
    return packet.round < epoch.iteration.rounds or packet.round in peer.inbox


class Retransmission:
    """One robot's side of the repair of lost rounds."""

    def __init__(self, own: Member, timers: RoundTimers) -> None:
        self._own, self._timers = own, timers

    def store(self, epoch: Epoch | None, peer: Peer, packet: Packet, now: float) -> None:
        """Keep a packet if its round is the current one or the next, and learn from its arrival."""
        identity, number, roll = (packet.epoch, packet.hops), packet.round, packet.roll
        if identity != peer.epoch:
            if identity < peer.epoch or not packet.epoch:
                return
            peer.epoch, peer.confirmed = EpochId(*identity), -1
            peer.inbox.clear()
        if not (epoch and epoch.identity == identity and peer in epoch.peers):
            if packet.epoch and not number:
                peer.inbox.setdefault(0, packet)
            return
        current = epoch.iteration.rounds
        if number > current + 1:
            return
        if number >= current and number not in peer.inbox:
            peer.inbox[number] = packet
            if number:
                if number > peer.confirmed:
                    peer.confirmed = number - 1
                self._timers.answered(number - 1, peer, now)
                # A first sending has a roll only for the membership, and awaits nobody.
                if roll and (packet.awaited or not roll.found):
                    self._timers.overtaken()
        elif not roll:
            self._timers.only_late()
        if roll and packet.awaited and self._own not in packet.awaited:
            peer.confirmed = max(peer.confirmed, number)

    def repeats(self, epoch: Epoch, now: float, *, stalled: bool) -> list[Packet]:
        """Return the last packet. If it is stalled, list whom it awaits, and add the one before."""
        *earlier, last = epoch.sent
        if not stalled:
            return self._again([last], now)
        if last.round:
            awaited = set(epoch.awaited)
            links = tuple(peer.member for peer in epoch.peers if peer.member.name in awaited)
            last = last._replace(roll=(last.roll or Roll(0, ()))._replace(links=links))
        wanted = [p for p in earlier if any(peer.confirmed < p.round for peer in epoch.peers)]
        return self._again([*wanted, last], now)

    def requested(self, epoch: Epoch, peer: Peer, request: Packet, now: float) -> list[Packet]:
        """Return our packet of the round that a neighbour waits in, if it seems to be lost."""
        lost = [
            packet
            for packet in epoch.sent
            if (packet.epoch, packet.hops, packet.round) == (*peer.epoch, request.round)
            and self._timers.may_resend(packet.round, peer, now)
        ]
        return self._again(lost, now)

    def _again(self, packets: list[Packet], now: float) -> list[Packet]:
        for packet in packets:
            self._timers.resent(packet.round, now)
        return packets
