"""How soon a ring of ten answers a new cost over real DDS, when a tenth of the packets are lost.

Each robot is a process in a network namespace of its own, where nftables drops packets from the
other robots at random. The observer's packets are not dropped. It needs root, ip and nft.
"""

import argparse
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

import checkouts
from fleet import team_file

from cadgt_ros.bringup.children import Children
from cadgt_ros.msg import Cost
from cadgt_ros.protocol.report import outcome
from cadgt_ros.ros.monitor import TeamMonitor
from cadgt_ros.ros.runtime import qos, topics
from cadgt_ros.simulation import teams
from cadgt_ros.solver.phase import Phase

TEAM = teams.random_team(teams.ring(10))
COSTS = 5
# Without these, Fast DDS would notice the shared machine and bypass the network.
ON_THE_NETWORK = ["env", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"]


def call(command: str, text: str | None = None) -> None:
    """Run a command that must succeed."""
    subprocess.run(command.split(), input=text, text=True, check=True)


@contextmanager
def hosts() -> Iterator[str]:
    """Make the namespaces NAME0, with the bridge, and NAME1 to NAME10. Yield that name."""
    name = f"cadgt{os.getpid()}_"
    with ExitStack() as cleanup:
        for index in range(len(TEAM.names) + 1):
            call(f"ip netns add {name}{index}")
            cleanup.callback(call, f"ip netns delete {name}{index}")
            if index:
                far_end = f"peer name lan netns {name}{index}"
                call(f"ip -n {name}0 link add port{index} type veth {far_end}")
                call(f"ip -n {name}0 link set port{index} master lan up")
            else:
                call(f"ip -n {name}0 link add lan type bridge mcast_snooping 0")
            setup = f"""address add 192.0.2.{index + 1}/24 dev lan
                link set lo up
                link set lan up
                route add 224.0.0.0/4 dev lan"""
            call(f"ip -n {name}{index} -batch -", setup)
        yield name


def lose(name: str, percent: int) -> None:
    """Have every robot's host drop a share of what the other robots send it."""
    rules = f"""flush ruleset
        add table ip faults
        add chain ip faults loss {{ type filter hook input priority 0; }}
        add rule ip faults loss iif lan ip saddr != 192.0.2.1 numgen random mod 100 < {percent} drop
    """
    for index in range(1, len(TEAM.names) + 1):
        call(f"ip netns exec {name}{index} nft -f -", rules)


def answer_times(name: str, checkout: Path, percent: int) -> list[float]:
    """Return the seconds from each new cost until every robot has published its proven answer."""
    h, b = TEAM.curvatures.ravel(), TEAM.targets.ravel().copy()
    with TeamMonitor(TEAM.names) as monitor, Children() as children:

        def wait_for_answer() -> None:
            def there() -> bool:
                reports = monitor.reports
                right = all(abs(r.x[0] - h @ b / h.sum()) <= 1e-6 for r in reports.values())
                return right and outcome(TEAM.names, reports) is Phase.CONVERGED

            if not monitor.wait(there, 120):
                raise RuntimeError(children.failure() or "the team gave no answer")

        path = children.directory / "team.yaml"
        path.write_text(team_file(TEAM))
        lose(name, 0)
        for index, robot in enumerate(TEAM.names, 1):
            host = ["ip", "netns", "exec", f"{name}{index}", *checkouts.prefix(checkout)]
            children.run(robot, [*host, "cadgt", "robot", str(path), robot])
        topic = topics.topic_of(TEAM.names[0], topics.COST)
        costs, times = monitor.node.create_publisher(Cost, topic, qos.RELIABLE), []
        wait_for_answer()
        lose(name, percent)
        for _ in range(COSTS):
            monitor.spin(1.0)
            b[0] += 10.0
            start = time.monotonic()
            costs.publish(Cost(h=[h[0]], b=[b[0]]))
            wait_for_answer()
            times.append(time.monotonic() - start)
        return times


def main() -> int:
    """Print the times of this checkout and the other. The observer reruns this, on the bridge."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--percent", type=int, default=10, help="the loss (default: 10)")
    parser.add_argument("--hosts", help=argparse.SUPPRESS)
    checkouts.add_argument(parser)
    arguments = parser.parse_args()
    if not arguments.hosts:
        with hosts() as name:
            observer = ["ip", "netns", "exec", f"{name}0", *ON_THE_NETWORK, sys.executable]
            return subprocess.call([*observer, *sys.argv, "--hosts", name])
    medians = []
    for checkout in filter(None, (checkouts.THIS, arguments.against)):
        times = answer_times(arguments.hosts, checkout, arguments.percent)
        medians.append(median(times))
        print(f"{checkout}: median {medians[-1]:.2f} s, from {min(times):.2f} to {max(times):.2f}")
    if arguments.against:
        print(f"{medians[1] / medians[0]:.1f} times sooner")
    return 0


if __name__ == "__main__":
    sys.exit(main())
