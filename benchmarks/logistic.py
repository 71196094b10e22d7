"""Logistic regression on a ring of ten: CA-DGT beside gradient tracking at its best step.

The data is the Wisconsin diagnostic breast-cancer set, as scikit-learn ships it (install that
first): 569 rows of 30 features, to which a constant is added. Each robot has a tenth of the rows
and a ridge of 0.1, and starts at 0. No figure depends on the machine.
"""

import argparse
import itertools
import runpy
from pathlib import Path

import numpy as np
from scipy.special import expit
from sklearn.datasets import load_breast_cancer

from cadgt_ros import Team, solve_team
from cadgt_ros.experiments.comparison import markdown
from cadgt_ros.problem.array_checks import Floats

ROBOTS = 10
RIDGE = 0.1
ACCURACY = 1e-6
STEPS = 2.0 ** np.arange(-6.0, 10.5, 0.5)  # Over the largest mean curvature at the start.

EXAMPLE = Path(__file__).parents[1] / "examples" / "logistic_regression.py"
logistic_cost = runpy.run_path(str(EXAMPLE))["logistic_cost"]


def deal(*, raw: bool, by_label: bool) -> list[tuple[Floats, Floats]]:
    """Return each robot's features and labels."""
    features, labels = load_breast_cancer(return_X_y=True)
    if not raw:
        features = (features - features.mean(axis=0)) / features.std(axis=0)
    features = np.column_stack([features, np.ones(len(labels))])
    mixed = np.random.default_rng(0).permutation(len(labels))
    order = np.argsort(labels, kind="stable") if by_label else mixed
    return [(features[rows], labels[rows]) for rows in np.array_split(order, ROBOTS)]


def gradient_tracking(team: Team, shares: list[tuple[Floats, Floats]], most: int) -> str:
    """Run x⁺ = W(x − αy), y⁺ = Wy + ∇f(x⁺) − ∇f(x) with every step at once, and tell the best."""

    def gradients(x: Floats) -> Floats:
        pairs = zip(shares, x, strict=True)
        return RIDGE * x + [(expit(own @ a.T) - labels) @ a for (a, labels), own in pairs]

    weights = team.graph.weights.toarray()
    start = np.zeros(team.dimension)
    curvature = np.mean([team.cost(i).expand(start).hessian for i in range(ROBOTS)], axis=0)
    steps = STEPS[:, None] / np.linalg.eigvalsh(curvature)[-1]
    x = np.zeros((ROBOTS, len(steps), team.dimension))
    y = old = gradients(x)
    with np.errstate(all="ignore"):  # The longest steps diverge.
        for number in range(1, most + 1):
            x = np.tensordot(weights, x - steps * y, 1)
            new = gradients(x)
            y, old = np.tensordot(weights, y, 1) + new - old, new
            error = np.nanmin(np.linalg.norm(x - team.optimum, axis=2).max(axis=0))
            if error <= ACCURACY:
                return f"{number:,}"
    return f"still {error:.2g} off after {most:,}"


def main() -> None:
    """Print the rounds until every robot is within 1e-6 of the optimum."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--most", type=int, default=20_000, help="rounds for gradient tracking")
    most = parser.parse_args().most
    rows = [["features", "rows", "CA-DGT", "its stop", "tuned gradient tracking"]]
    for raw, by_label in itertools.product((True, False), repeat=2):
        shares = deal(raw=raw, by_label=by_label)
        team = Team.from_costs([logistic_cost(*share, RIDGE) for share in shares], "ring")
        result = solve_team(team, tolerance=ACCURACY, trace=True)
        error = np.linalg.norm(result.x - team.optimum, axis=1).max()
        if not error <= min(result.error_bound, ACCURACY):
            raise RuntimeError(f"error {error:.1e}, {result.phase.meaning}")
        accurate = result.trace.round[result.trace.error > ACCURACY].max() + 1
        names = ["raw" if raw else "standardised", "sorted by label" if by_label else "mixed"]
        stop = f"{result.rounds}, {'proven' if result.converged else result.phase.name.lower()}"
        rows.append([*names, str(accurate), stop, gradient_tracking(team, shares, most)])
    print(markdown(rows))


if __name__ == "__main__":
    main()
