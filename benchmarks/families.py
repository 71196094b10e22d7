"""How often whole families of ordinary problems fail, and how many rounds they take.

Every team starts at the origin, with the default settings. No figure depends on the machine. The
script uses only the public API, so it also runs in another checkout's environment.
"""

import argparse
from collections import Counter

import numpy as np
from support.families import FAMILIES

from cadgt_ros import InputError, solve_team


def row(name: str, count: int, most: int) -> str:
    """Return one family's line of the table."""
    failures: Counter[str] = Counter()
    rounds, by_scipy, seeds = [], [], []
    for seed in range(count):
        team, tolerance, good, scipy = FAMILIES[name](np.random.default_rng(seed))
        try:
            result = solve_team(team, tolerance=tolerance, max_rounds=most)
            outcome = None if result.converged else result.phase.name.lower()
        except InputError:
            outcome = "error"
        if good is not None:
            by_scipy.append(np.linalg.norm(scipy - good) > 0.05)
            outcome = outcome or (
                "elsewhere" if np.linalg.norm(result.x[0] - good) > 0.05 else None
            )
        if outcome:
            failures[outcome] += 1
            seeds.append(seed)
        else:
            rounds.append(result.rounds)
    failed = ", ".join(f"{number} {how}" for how, number in failures.items()) or "none"
    failed += f" (first seeds {seeds[:5]})" if seeds else ""
    failed += f"; scipy {sum(by_scipy)} elsewhere" if by_scipy else ""
    figures = f"{np.median(rounds):.0f} | {max(rounds)}" if rounds else " | "
    return f"| {name} | {count} | {failed} | {figures} |"


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=FAMILIES, help=", ".join(FAMILIES))
    parser.add_argument("--count", type=int, default=70, help="problems of each family")
    parser.add_argument("--most", type=int, default=20_000, help="rounds for one problem")
    arguments = parser.parse_args()
    print("| family | problems | failed | median rounds | most |\n|---|---|---|---|---|")
    for name in arguments.families:
        print(row(name, arguments.count, arguments.most), flush=True)


if __name__ == "__main__":
    main()
