"""A fleet with one pattern, as real nodes in network namespaces. It needs root, ip and nft.

`driving` gives the age of the answers while frames are lost as in motion.py, with no added delay.
`resting` gives the bytes that a robot receives while the team is at rest. Two cores cannot take the
discovery of fifty processes, so five robots have a host each, and the others share two.
"""

import argparse
import itertools
import time

import numpy as np
from support import fading_team
from support.lan import Lan
from support.moving_fleet import connected_tracks

from cadgt_ros.bringup.child_processes import ChildProcesses
from cadgt_ros.simulation.mobility import RandomWaypoints

ETHERNET_HEADER = 14
SECONDS_AT_REST = 15.0
ALONE = 5


def driving(options: argparse.Namespace) -> None:
    """Print the median age and its 95th percentile, for each seed and for all."""
    size, runs = options.robots or 8, []
    for seed, tracks in itertools.islice(connected_tracks(size, 1.5, 40.0), options.seeds):
        with Lan(size) as lan:
            drive = fading_team.drive(lan, tracks)
            dropped = lan.count("dropped")
        runs += drive.ages
        ages = np.percentile(drive.ages, [50, 95]).round(2)
        print(
            f"seed {seed}: {ages} s, {drive.link_changes} changes of links, {dropped} frames lost"
        )
    print(f"all: {np.percentile(runs, [50, 95]).round(2)} s")


def resting(options: argparse.Namespace) -> None:
    """Print how long a standing fleet takes to form one team, and what it then receives."""
    names = [f"robot_{number + 1}" for number in range(options.robots or 50)]
    groups = [*([name] for name in names[:ALONE]), names[ALONE::2], names[ALONE + 1 :: 2]]
    with Lan(len(groups)) as lan, ChildProcesses() as children:
        start = time.monotonic()
        fading_team.start_fleet(children, lan, groups)
        fading_team.observer(children, lan, RandomWaypoints(names, 0.0), 0.0, 0.0).communicate()
        print(f"{len(names)} robots were one team {time.monotonic() - start:.0f} s after the start")

        def received(counter: str) -> np.ndarray:
            frames, size = (np.array(lan.counts(counter, unit)) for unit in ("packets", "bytes"))
            return (size + ETHERNET_HEADER * frames)[:ALONE] / 1e3

        for _ in range(options.windows):
            start, before = time.monotonic(), (received("frames"), received("discovery"))
            time.sleep(SECONDS_AT_REST)
            seconds, after = time.monotonic() - start, (received("frames"), received("discovery"))
            total, discovery = (np.array(after) - before) / seconds
            a_host = discovery.mean() / (len(groups) - 1)
            apart = total.max() + a_host * (len(names) - len(groups))
            print(
                f"kB/s received: {total.round(1)}, of which discovery is {a_host:.2f} for each "
                f"other host. With a host for each robot that makes at most {apart:.0f}."
            )


def main() -> None:
    """Run one part."""
    parts = {part.__name__: part for part in (driving, resting)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--robots", type=int, help="default: 8 that drive, or 50 at rest")
    parser.add_argument("--windows", type=int, default=4, help="measurements at rest, in a row")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
