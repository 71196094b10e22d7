"""How often whole families of ordinary problems fail, and the rounds and bytes that they take.

Every team starts at the origin, with the default settings, on the real protocol with no loss. No
figure depends on the machine. With --against it also runs in another checkout's environment.
"""

import argparse
import json
import subprocess
from statistics import geometric_mean

import checkouts
import numpy as np
from support.families import FAMILIES
from support.traffic import traffic


def measure(name: str, count: int, most: int) -> dict:
    """Return the figures of one family."""
    failures, rounds, kilobytes, by_scipy = {}, [], [], 0
    for seed in range(count):
        team, tolerance, good, scipy = FAMILIES[name](np.random.default_rng(seed))
        report, sent = traffic(team.with_settings(tolerance=tolerance, max_rounds=most))
        if report.phase.name != "CONVERGED":
            failures[seed] = report.phase.name.lower()
        elif good is not None and np.linalg.norm(report.x - good) > 0.05:
            failures[seed] = "elsewhere"
        by_scipy += bool(good is not None and np.linalg.norm(scipy - good) > 0.05)
        rounds.append(report.rounds)
        kilobytes.append(sent)
    figures = {"rounds": np.median(rounds), "most": max(rounds), "kB": np.median(kilobytes)}
    return figures | {"failed": failures, "scipy elsewhere": by_scipy}


def main() -> None:
    """Print a line for each family, and with --against the ratios of the medians."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=FAMILIES, help=", ".join(FAMILIES))
    parser.add_argument("--count", type=int, default=70, help="problems of each family")
    parser.add_argument("--most", type=int, default=20_000, help="rounds for one problem")
    checkouts.add_argument(parser)
    arguments, ratios = parser.parse_args(), []
    for name in arguments.families:
        ours = measure(name, arguments.count, arguments.most)
        print(name, json.dumps(ours), flush=True)
        if arguments.against:
            words = [__file__, name, f"--count={arguments.count}", f"--most={arguments.most}"]
            command = [*checkouts.inside(arguments.against), "python", *words]
            line = subprocess.check_output(command, text=True).removeprefix(name)
            print(" " * (len(name) - 7), "before", line.strip(), flush=True)
            ratios.append([ours[key] / json.loads(line)[key] for key in ("rounds", "kB")])
    if ratios:
        rounds, sent = map(geometric_mean, zip(*ratios, strict=True))
        print(f"geometric mean of the ratios: {rounds:.2f} in rounds, {sent:.2f} in bytes")


if __name__ == "__main__":
    main()
