"""Hosts in network namespaces, on links that lose frames as a radio does.

Frames are dropped before IP reassembles them, at an MTU of 1,500. So a datagram of n frames is
lost about n times as often as one that fits a frame. It needs root, ip and nft.
"""

import itertools
import json
import os
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from contextlib import ExitStack

MTU = 1500
# Without these, Fast DDS would notice the shared machine and bypass the network.
_ON_THE_NETWORK = ["FASTDDS_BUILTIN_TRANSPORTS=UDPv4", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"]
_BEFORE_REASSEMBLY = -450  # Connection tracking would reassemble at priority -400.
_serial = itertools.count()


class NoNamespacesError(RuntimeError):
    """This machine, or this user, cannot make the hosts."""


class Lan(ExitStack):
    """Hosts 1 to `size` on a bridge, for a `with` block. Host 0 holds the bridge, and watches."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.hosts = range(1, size + 1)
        self.variables: dict[int, list[str]] = {host: [] for host in range(size + 1)}
        """Further NAME=value words for each host's environment."""
        self._shells: dict[int, subprocess.Popen] = {}
        self._stem = f"cadgt{os.getpid()}_{next(_serial)}_"

    def __enter__(self) -> "Lan":
        if not (shutil.which("ip") and shutil.which("nft")):
            raise NoNamespacesError("needs the commands ip and nft, from iproute2 and nftables")
        try:
            for host in self.variables:
                self._create(host)
            self.lose(0)
        except subprocess.CalledProcessError as error:
            self.close()
            reason = error.stderr.strip()
            message = f"cannot make network namespaces with filters: {reason}"
            raise NoNamespacesError(message) from error
        return self

    def address(self, host: int) -> str:
        """Return a host's IP address."""
        return f"192.0.2.{host + 10}"

    def prefix(self, host: int) -> list[str]:
        """Return the words that run the rest of a command on a host."""
        inside = ["ip", "netns", "exec", f"{self._stem}{host}"]
        return [*inside, "env", *_ON_THE_NETWORK, *self.variables[host]]

    def lose(self, percent: int) -> None:
        """Lose a share of the frames between any two of the hosts 1 to `size`."""
        for host in self.hosts:
            self.drop(host, set(self.hosts) - {host}, percent)

    def drop(self, receiver: int, senders: Iterable[int], percent: int) -> None:
        """Have a host lose a share of the frames from these senders, and no others."""
        sources = f"ip saddr {{ {', '.join(map(self.address, senders))} }}"
        chance = f"numgen random mod 100 < {percent}" if percent < 100 else ""
        hook = f"type filter hook prerouting priority {_BEFORE_REASSEMBLY};"
        rules = f"""flush ruleset
            add table ip faults
            add counter ip faults frames
            add counter ip faults fragments
            add counter ip faults dropped
            add counter ip faults discovery
            add chain ip faults loss {{ {hook} }}
            add rule ip faults loss {sources} counter name frames
            add rule ip faults loss {sources} ip frag-off & 0x3fff != 0 counter name fragments
            add rule ip faults loss {sources} udp dport & 1 == 0 counter name discovery
            add rule ip faults loss {sources} {chance} counter name dropped drop
        """
        self._on(receiver, "nft -f -", rules)

    def count(self, counter: str, unit: str = "packets") -> int:
        """Return the `packets` or `bytes` that came from the senders since `lose` or `drop`.

        The counters are `frames`, those of them that are IP `fragments`, those `dropped`, and
        those of DDS's own `discovery`, which has the even ports.
        """
        return sum(self.counts(counter, unit))

    def counts(self, counter: str, unit: str) -> list[int]:
        """Return the same for each host."""
        replies = (
            self._on(host, f"nft -j list counter ip faults {counter}") for host in self.hosts
        )
        return [json.loads(reply)["nftables"][-1]["counter"][unit] for reply in replies]

    def fade(self, losses: Mapping[tuple[int, int], float]) -> None:
        """Set the chance of a loss from each sender to each receiver. It can be called often."""
        for host in self.hosts:
            if host not in self._shells:
                command = [*self.prefix(host), "nft", "--interactive"]
                pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL}
                self._shells[host] = self.enter_context(subprocess.Popen(command, **pipes))
            rules = (
                f"add rule ip faults loss ip saddr {self.address(sender)} numgen random mod 1000 "
                f"< {min(round(1000 * loss), 999)} counter name dropped drop"
                for (sender, receiver), loss in losses.items()
                if receiver == host != sender
            )
            line = "; ".join(["flush chain ip faults loss", *rules])  # One line is one transaction.
            self._shells[host].stdin.write(f"{line}\n".encode())
            self._shells[host].stdin.flush()

    def throttle(self, megabits: float) -> None:
        """Let each host send so many megabits a second to the others, through a long queue."""
        for host in self.hosts:
            self._on(host, f"tc qdisc add dev lan root tbf rate {megabits}mbit burst 3k limit 2m")

    def list_peers(self, host: int, peers: Iterable[int]) -> None:
        """Have a host's ROS look for these hosts alone, with no multicast."""
        listed = f"ROS_STATIC_PEERS={';'.join(map(self.address, peers))}"
        self.variables[host] = ["ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST", listed]

    def block_multicast(self) -> None:
        """Have the bridge pass no multicast to the hosts 1 to `size`."""
        for host in self.hosts:
            self._on(0, f"bridge link set dev port{host} mcast_flood off")

    def _create(self, host: int) -> None:
        name = f"{self._stem}{host}"
        _call(["ip", "netns", "add", name])
        self.callback(_call, ["ip", "netns", "delete", name])
        if host:
            self._on(0, f"ip link add port{host} type veth peer name lan netns {name}")
            self._on(0, f"ip link set port{host} master lan up")
        else:
            self._on(0, "ip link add lan type bridge mcast_snooping 0")
        setup = f"""address add {self.address(host)}/24 dev lan
            link set lo up
            link set lan mtu {MTU} up
            route add 224.0.0.0/4 dev lan"""
        self._on(host, "ip -batch -", setup)

    def _on(self, host: int, command: str, text: str | None = None) -> str:
        return _call([*self.prefix(host), *command.split()], text)


def _call(command: list[str], text: str | None = None) -> str:
    return subprocess.run(command, input=text, check=True, capture_output=True, text=True).stdout
