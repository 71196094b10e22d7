"""Holds the answers that `localization.py --save FILE` wrote against GTSAM's.

It imports nothing of this package, so run it in an environment of its own with `pip install gtsam`.
GTSAM gets the same measurements and losses, and starts from the fixes.
"""

import argparse
import json
from pathlib import Path

import gtsam
import numpy as np

FIX_SIGMA, RANGE_SIGMA, WIDTH = 3.0, 0.1, 1.345
SAME = 2e-3
ESTIMATORS = {
    "huber": gtsam.noiseModel.mEstimator.Huber,
    "cauchy": gtsam.noiseModel.mEstimator.Cauchy,
}


def graph_of(layout: dict, loss: str) -> gtsam.NonlinearFactorGraph:
    """Return a layout's factors."""
    graph, noise = gtsam.NonlinearFactorGraph(), gtsam.noiseModel
    for index, fix in enumerate(layout["fixes"]):
        graph.add(gtsam.PriorFactorPoint2(index, fix, noise.Isotropic.Sigma(2, FIX_SIGMA)))
    robust = noise.Robust.Create(ESTIMATORS[loss](WIDTH), noise.Isotropic.Sigma(1, RANGE_SIGMA))
    for pair, distance in zip(layout["pairs"], layout["ranges"], strict=True):
        graph.add(gtsam.RangeFactor2(*pair, distance, robust))
    return graph


def values_of(places: list) -> gtsam.Values:
    """Return points as GTSAM's values."""
    values = gtsam.Values()
    for index, place in enumerate(places):
        values.insert(index, np.array(place))
    return values


def minimum(graph: gtsam.NonlinearFactorGraph, start: gtsam.Values) -> gtsam.Values:
    """Run Levenberg–Marquardt until it gains nothing more."""
    settings = gtsam.LevenbergMarquardtParams()
    settings.setMaxIterations(20_000)
    settings.setRelativeErrorTol(1e-16)
    settings.setAbsoluteErrorTol(1e-14)
    return gtsam.LevenbergMarquardtOptimizer(graph, start, settings).optimize()


def main() -> None:
    """Print how often the two agree."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    layouts = json.loads(parser.parse_args().file.read_text())
    equal = lower = 0
    moves, ratios = [], []
    for layout in layouts:
        graph, ours = graph_of(layout, layout["loss"]), values_of(layout["answer"])
        theirs = minimum(graph, minimum(graph_of(layout, "huber"), values_of(layout["fixes"])))
        apart, moved = (
            np.linalg.norm(gtsam.utilities.extractPoint2(values) - layout["answer"])
            for values in (theirs, minimum(graph, ours))
        )
        equal += apart <= SAME
        lower += apart > SAME and graph.error(ours) < graph.error(theirs)
        moves.append(moved)
        marginals = gtsam.Marginals(graph, ours)
        blocks = [marginals.marginalCovariance(index) for index in range(len(layout["fixes"]))]
        variances = np.concatenate([block.diagonal() for block in blocks])
        ratios.append(abs(np.sqrt(np.diagonal(layout["covariance"]) / variances) - 1).max())
    higher = len(layouts) - equal - lower
    print(
        f"of {len(layouts)}: {equal} at GTSAM's minimum, {lower} at a lower, {higher} at a higher"
    )
    print(f"started from the team's answer, GTSAM moves by at most {max(moves):.1e} m")
    print(f"the standard deviations differ from its marginals by a share of {max(ratios):.1e}")


if __name__ == "__main__":
    main()
