"""Twenty robots with poor fixes and good ranges locate themselves, from the default start.

They stand anywhere in a square of 60 m, and each ranges and talks to those within 30 m. A fix has
σ = 3 m and a range 0.1 m, but a tenth of the ranges are 1 to 10 m too long. The central answer is
scipy's, on residuals that are written out here. Only --dds depends on the machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares, root
from scipy.sparse.csgraph import connected_components
from support.traffic import traffic

from cadgt_ros import PositionCost, RangeCost, Team, solve_team

ROBOTS, SIDE, REACH = 20, 60.0, 30.0
FIX_SIGMA, RANGE_SIGMA, WIDTH = 3.0, 0.1, 1.345
TOLERANCE = 1e-3
NAMES = [f"robot_{number}" for number in range(1, ROBOTS + 1)]


@dataclass
class Layout:
    """Where the robots are, and what they measure."""

    truth: np.ndarray
    fixes: np.ndarray
    pairs: np.ndarray
    ranges: np.ndarray
    loss: str

    @classmethod
    def draw(cls, seed: int, loss: str, side: float = SIDE, reach: float = REACH) -> "Layout":
        """Return a connected layout."""
        random = np.random.default_rng(seed)
        while True:
            truth = random.uniform(0.0, side, (ROBOTS, 2))
            distances = np.linalg.norm(truth[:, None] - truth, axis=2)
            if connected_components(distances < reach)[0] == 1:
                break
        pairs = np.argwhere(np.triu(distances < reach, 1))
        ranges = abs(random.normal(distances[tuple(pairs.T)], RANGE_SIGMA))
        wild = random.choice(len(pairs), round(len(pairs) / 10), replace=False)
        ranges[wild] += random.uniform(1.0, 10.0, len(wild))
        return cls(truth, random.normal(truth, FIX_SIGMA), pairs, ranges, loss)

    def team(self) -> Team:
        """Return the team, in which the first robot of a pair holds its range."""
        unknowns, costs = dict.fromkeys(NAMES, 2), []
        for index, name in enumerate(NAMES):
            cost = PositionCost(self.fixes[index], FIX_SIGMA, of=name, unknowns=unknowns)
            if (own := self.pairs[:, 0] == index).any():
                cost += RangeCost(
                    of=[NAMES[other] for other in self.pairs[own, 1]],
                    relative_to=name,
                    value=self.ranges[own],
                    sigma=RANGE_SIGMA,
                    loss=self.loss,
                    unknowns=unknowns,
                )
            costs.append(cost)
        return Team.from_costs(costs, self.pairs).with_settings(tolerance=TOLERANCE)

    def central(self, start: np.ndarray, loss: str) -> tuple[np.ndarray, float]:
        """Return scipy's minimum from a start, and its cost."""
        ends = np.eye(ROBOTS)[self.pairs[:, 1]] - np.eye(ROBOTS)[self.pairs[:, 0]]

        def residuals(x: np.ndarray) -> np.ndarray:
            lengths = np.linalg.norm(ends @ x.reshape(-1, 2), axis=1)
            fixes = (x - self.fixes.ravel()) / FIX_SIGMA
            return np.concatenate([(lengths - self.ranges) / RANGE_SIGMA, fixes])

        def slopes(x: np.ndarray) -> np.ndarray:
            ways = ends @ x.reshape(-1, 2)
            ways /= RANGE_SIGMA * np.linalg.norm(ways, axis=1, keepdims=True)
            ranges = (ends[:, :, None] * ways[:, None]).reshape(len(ends), -1)
            return np.vstack([ranges, np.eye(len(x)) / FIX_SIGMA])

        def rho(z: np.ndarray) -> np.ndarray:
            """Return the loss of the squares z and its derivatives. The fixes keep the square."""
            robust = np.arange(len(z)) < len(ends)
            if loss == "cauchy":
                bent = [np.log1p(z), 1 / (1 + z), -1 / (1 + z) ** 2]
            else:
                robust, size = robust & (z > 1), np.sqrt(np.maximum(z, 1))
                bent = [2 * size - 1, 1 / size, -0.5 / size**3]
            return np.where(robust, bent, [z, np.ones_like(z), np.zeros_like(z)])

        tight = {"ftol": 1e-15, "xtol": 1e-13, "gtol": 1e-10, "max_nfev": 20_000}
        found = least_squares(residuals, start.ravel(), slopes, loss=rho, f_scale=WIDTH, **tight)

        def gradient(x: np.ndarray) -> np.ndarray:
            sizes = residuals(x)
            return (rho((sizes / WIDTH) ** 2)[1] * sizes) @ slopes(x)

        # The cost stops telling points apart at a few micrometres. The gradient gives the rest.
        return root(gradient, found.x, tol=1e-14).x.reshape(-1, 2), found.cost

    def central_from(self, start: np.ndarray) -> tuple[np.ndarray, float]:
        """As `central`, with Cauchy's loss reached through Huber's."""
        return self.central(self.central(start, "huber")[0], self.loss)

    def errors(self, places: np.ndarray) -> tuple[float, float]:
        """Return the RMS error of the positions, and that of the distances between all robots."""
        ours, true = (np.linalg.norm(p[:, None] - p, axis=2) for p in (places, self.truth))
        apart = np.sqrt(((ours - true) ** 2).sum() / (ROBOTS * (ROBOTS - 1)))
        return np.sqrt(((places - self.truth) ** 2).sum(axis=1).mean()), apart


def same(one: np.ndarray, other: np.ndarray) -> bool:
    """Return whether two answers are one minimum."""
    return bool(np.linalg.norm(one - other) <= 2 * TOLERANCE)


def spectrum(layouts: dict[int, Layout], save: Path | None) -> None:
    """Solve the layouts in memory, and print how they compare with the central answers."""
    counts: dict[str, int] = {}
    errors: dict[str, list[tuple[float, float]]] = {}
    rounds, saved = [], []
    for seed, layout in layouts.items():
        result = solve_team(layout.team(), max_rounds=20_000)
        answer = result.x[0].reshape(-1, 2)
        near, cost = layout.central(answer, layout.loss)
        central, central_cost = layout.central_from(layout.fixes)
        ideal, ideal_cost = layout.central(layout.truth, layout.loss)
        proven = result.converged and np.linalg.norm(answer - near) <= result.error_bound + 1e-10
        if not proven:
            apart, bound = np.linalg.norm(answer - near), result.error_bound
            print(f"layout {seed}: {result.phase.name}, bound {bound:.1e}, scipy {apart:.1e} away")
        for label, holds in {
            "converged, and the bound holds against scipy": proven,
            "scipy's minimum from the fixes": proven and same(answer, central),
            "that one, or a lower one": proven and cost <= central_cost + 1e-6,
            "scipy's minimum from the truth, or a lower one": proven and cost <= ideal_cost + 1e-6,
            "(scipy from the fixes gets there)": central_cost <= ideal_cost + 1e-6,
        }.items():
            counts[label] = counts.get(label, 0) + bool(holds)
        for label, places in {
            "the fixes alone": layout.fixes,
            "the team": answer,
            "scipy from the fixes": central,
            "scipy from the truth": ideal,
        }.items():
            errors.setdefault(label, []).append(layout.errors(places))
        rounds.append(result.rounds)
        arrays = {"answer": answer, "covariance": result.covariance, **vars(layout)}
        saved.append({key: np.asarray(value).tolist() for key, value in arrays.items()})
    for label, count in counts.items():
        print(f"{count:3} of {len(layouts)}: {label}")
    print(f"rounds: median {np.median(rounds):.0f}, most {max(rounds)}")
    for label, values in errors.items():
        position, apart = np.median(values, axis=0)
        print(f"median RMS error, {label}: {position:.2f} m; of the distances {apart:.2f} m")
    if save:
        save.write_text(json.dumps(saved))


def count_traffic(layouts: dict[int, Layout]) -> None:
    """Run the layouts on the real protocol in memory, and print what a robot sends."""
    runs = [traffic(layout.team()) for layout in layouts.values()]
    rounds, kilobytes = np.median([(report.rounds, sent) for report, sent in runs], axis=0)
    print(f"median: {rounds:.0f} rounds, in which a robot sends {kilobytes:.0f} kB")


def over_dds(layout: Layout, percent: int) -> None:
    """Run a layout with each robot on a host of lan.py. That needs root, ip and nft."""
    from support.lan import Lan

    from cadgt_ros.bringup.child_processes import ChildProcesses
    from cadgt_ros.bringup.node_plan import node_parameters

    # Twenty processes on a few cores are slow to start, which is not what is measured.
    team = layout.team().with_settings(timeout=60.0)
    with Lan(ROBOTS) as lan, ChildProcesses() as children, tempfile.TemporaryDirectory() as folder:
        lan.lose(percent)
        start = time.monotonic()
        for host, (name, values) in enumerate(node_parameters(team).items(), 1):
            children.start_optimizers({name: values}, prefix=lan.prefix(host))
        path = Path(folder) / "solutions.json"
        subprocess.run([*lan.prefix(0), sys.executable, __file__, "--observe", path], check=True)
        seconds, solutions = time.monotonic() - start, json.loads(path.read_text())
        frames, dropped = lan.count("frames"), lan.count("dropped")
    answers = np.reshape([each["x"] for each in solutions], (ROBOTS, -1, 2))
    central = layout.central_from(layout.fixes)[0]
    print(f"converged in {seconds:.0f} s with the start; {dropped:,} of {frames:,} frames lost")
    print({key: max(each[key] for each in solutions) for key in ("rounds", "epoch", "error_bound")})
    furthest = np.linalg.norm(answers - central, axis=(1, 2)).max()
    print(f"the furthest robot is {furthest:.1e} m from scipy's minimum from the fixes")
    team_error, fix_error = (layout.errors(places)[0] for places in (answers[0], layout.fixes))
    print(f"RMS error {team_error:.2f} m; of the fixes alone {fix_error:.2f} m")


def observe(path: Path) -> None:
    """Save every robot's solution once all have converged."""
    from cadgt_ros.testing import wait_for_solution

    team = Layout.draw(0, "huber").team()
    solutions = wait_for_solution(team, timeout=900.0).values()
    keys = ("rounds", "epoch", "error_bound")
    rows = [{"x": list(each.x)} | {key: getattr(each, key) for key in keys} for each in solutions]
    path.write_text(json.dumps(rows))


def main() -> None:
    """Run what the flags ask for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--layouts", type=int, default=100, help="how many (default: 100)")
    parser.add_argument("--seed", type=int, default=0, help="of the first (default: 0)")
    parser.add_argument("--loss", choices=("huber", "cauchy"), default="huber", help="of a range")
    parser.add_argument("--side", type=float, default=SIDE, help="of the square, in m")
    parser.add_argument("--reach", type=float, default=REACH, help="of a range, in m")
    parser.add_argument("--save", type=Path, help="a file for localization_gtsam.py")
    parser.add_argument("--traffic", action="store_true", help="count the bytes instead")
    parser.add_argument("--dds", type=int, metavar="PERCENT", help="one layout, with frames lost")
    parser.add_argument("--observe", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    shape = (arguments.loss, arguments.side, arguments.reach)
    if arguments.observe:
        observe(arguments.observe)
    elif arguments.dds is not None:
        over_dds(Layout.draw(arguments.seed, *shape), arguments.dds)
    else:
        seeds = range(arguments.seed, arguments.seed + arguments.layouts)
        layouts = {seed: Layout.draw(seed, *shape) for seed in seeds}
        count_traffic(layouts) if arguments.traffic else spectrum(layouts, arguments.save)


if __name__ == "__main__":
    main()
