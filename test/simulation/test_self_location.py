"""Teams with named unknowns, against minima of their definitions as written out here."""

import itertools
import math
import os
from collections import Counter

import numpy as np
import pytest

from cadgt_ros import Team, solve_team
from cadgt_ros.problem.constraints.shapes import Box
from cadgt_ros.problem.costs.term_registry import KINDS
from cadgt_ros.problem.unknowns import Unknowns
from cadgt_ros.simulation.vectorized import simulate

TEAMS = int(os.environ.get("CADGT_NAMED", "30"))
SHARES = 2
WIDTH = 1.345


def length(vectors):
    return np.sqrt((vectors * vectors).sum(axis=-1))


def miss(term, parts):
    """Return one measurement's prediction less its value. It takes complex x, a row each."""
    kind, value = term["kind"], term["value"]
    p = parts[term["of"]] - (
        parts[term["relative_to"]] if "relative_to" in term else term.get("at", 0)
    )
    if "offset" in term:
        value = value - parts[term["offset"]][:, 0]
    if kind == "position":
        return length(p - value)
    if kind == "linear":
        return p @ term["rows"] - value
    if kind == "range":
        return length(p) - value
    if kind == "range_difference":
        return length(p) - length(parts[term["of"]] - term["reference"]) - value
    if kind == "elevation":
        return np.arctan(p[:, 2] / length(p[:, :2])) - value
    ahead = p[:, 0] * np.cos(value) + p[:, 1] * np.sin(value)
    aside = p[:, 1] * np.cos(value) - p[:, 0] * np.sin(value)
    return 2 * np.arctan(aside / (length(p[:, :2]) + ahead))


def parts_of(unknowns, x):
    return {name: x[:, unknowns.entries(name)] for name in unknowns}


def total(terms, unknowns, x):
    parts, result = parts_of(unknowns, x), 0
    for term in terms:
        r, loss = miss(term, parts) / term["sigma"], term.get("loss")
        r *= np.sign(r.real)
        if loss == "cauchy":
            result += WIDTH**2 / 2 * np.log(1 + (r / WIDTH) ** 2)
        else:
            result += np.where(
                (r.real > WIDTH) & (loss == "huber"), WIDTH * (r - WIDTH / 2), r * r / 2
            )
    return result


def minimum_near(terms, unknowns, x, free=slice(None), step=1e-7):
    """Return the end of Newton's steps, on gradients by the complex step."""
    axes = np.eye(len(x))[free]
    for _ in range(30):
        points = x + step * np.vstack([0 * x, axes, -axes])[:, None] + 1e-30j * axes
        slopes = (
            total(terms, unknowns, points.reshape(-1, len(x))).imag.reshape(-1, len(axes)) * 1e30
        )
        hessian = np.subtract(*np.split(slopes[1:], 2)) / (2 * step)
        x = x - (move := np.linalg.solve(hessian, slopes[0]) @ axes)
        if length(move) < 1e-4 * step:
            break
    assert np.linalg.eigvalsh(hessian)[0] > 0
    return x


def team_of(robots, unknowns, graph, **options):
    def built(term):
        return KINDS[term["kind"]](
            **{k: v for k, v in term.items() if k != "kind"}, unknowns=unknowns
        )

    return Team.from_costs([sum(map(built, own)) for own in robots], graph, **options)


def random_team(seed):
    """Return robots with poor fixes and other measurements, a tenth of them wild."""
    random = np.random.default_rng(seed)
    size, names = int(random.integers(2, 4)), list("abcd"[: random.integers(2, 5)])
    unknowns = Unknowns(dict.fromkeys(names, size) | {"clock": 1, "compass": 1})
    truth = np.append(random.uniform(-10, 10, len(names) * size), random.normal(size=2) * [3, 0.2])
    parts, loss = (
        parts_of(unknowns, truth[None]),
        str(random.choice(["squared", "huber", "cauchy"])),
    )
    kinds, robots = [k for k in KINDS if KINDS[k].measures and (size == 3 or k != "elevation")], []
    for name in names:
        sigma = random.choice([0.3, 3])
        fix = parts[name][0] + sigma * random.normal(size=size)
        robots.append([{"kind": "position", "of": name, "value": fix, "sigma": sigma}])
        for kind in map(str, random.choice(kinds, random.integers(2, 7))):
            angle, keys = kind in {"bearing", "elevation"}, KINDS[kind].keys
            term = {"kind": kind, "of": name, "loss": loss, "value": 0.0}
            term["sigma"] = 10 ** random.uniform(-1.5, -0.5) / (5 if angle else 1)
            term |= {
                k: random.uniform(-15, 15, size) for k in ("at", "reference", "rows") if k in keys
            }
            if kind != "range_difference" and random.random() < 0.7:
                term["relative_to"] = str(random.choice([n for n in names if n != name]))
                term.pop("at", None)
            if kind != "position" and random.random() < 0.3:
                term["offset"] = "compass" if angle else "clock"
            noise = term["sigma"] * random.choice([1, 15], p=[0.9, 0.1]) * random.normal(size=size)
            if kind == "position":
                term["value"] = (parts[name] - parts.get(term.get("relative_to"), 0))[0] + noise
            else:
                term["value"] = miss(term, parts)[0] + noise[0]
            if kind == "range" and "offset" not in term:
                term["value"] = abs(term["value"])
            robots[-1].append(term)
    for name, sigma in (("clock", 10), ("compass", 0.5)):
        robots[0].append({"kind": "position", "of": name, "value": np.zeros(1), "sigma": sigma})
    links = [(index, random.integers(index)) for index in range(1, len(names))]
    x0 = (
        None
        if seed % 2
        else truth + random.normal(size=len(truth)) * np.append([1] * (len(truth) - 1), 0.1)
    )
    team = team_of(robots, unknowns, links, x0=x0)
    tolerance = float(random.choice([1e-1, 1e-3, 1e-6]))
    return team.with_settings(tolerance=tolerance, max_rounds=2000), [*itertools.chain(*robots)]


@pytest.mark.parametrize("share", range(SHARES))
def test_no_bound_is_false_and_most_teams_converge(share):
    """CADGT_NAMED=5000 runs that many teams, and -s shows how they ended."""
    endings = Counter()
    for seed in range(share * TEAMS // SHARES, (share + 1) * TEAMS // SHARES):
        (team, terms), claims = random_team(seed), []
        result = simulate(
            team, observe=lambda at, to=claims: to.append((at.answer, at.error_bound))
        )
        endings[result.phase.name] += 1
        claims = [(x, bound) for x, bound in claims if bound < math.inf]
        for x, bound in claims[:1] + claims[-1:]:
            best = minimum_near(terms, team.unknowns, x[0])
            assert length(x - best).max() <= bound + 1e-11, seed
    print(dict(endings))
    assert endings["CONVERGED"] >= 0.99 * endings.total()  # 998 of the first 1,000.


@pytest.mark.parametrize("seed", range(max(TEAMS // 50, 2)))
def test_six_anchors_survey_themselves(seed):
    """The first is the origin, and the second lies on the x axis. The sketch is 1 m off."""
    random, names = np.random.default_rng(seed), [f"anchor_{n}" for n in range(6)]
    unknowns = Unknowns(dict.fromkeys(names, 2))
    truth = np.array([[0, 0], [12, 0], [20, 7], [13, 15], [2, 13], [8, 6.0]])
    truth[2:] += random.uniform(-2, 2, (4, 2))
    robots = [
        [
            {"kind": "range", "of": names[other], "relative_to": names[own], "sigma": 0.05}
            | {"value": length(truth[own] - truth[other]) + 0.05 * random.normal()}
            for other in range(6)
            if other != own
        ]
        for own in range(6)
    ]
    pins = [
        Box(0, 0, of="anchor_0", unknowns=unknowns),
        Box([None, 0], [None, 0], of="anchor_1", unknowns=unknowns),
    ]
    sketch = dict(zip(names, truth + random.normal(size=truth.shape), strict=True))
    result = solve_team(team_of(robots, unknowns, "ring", x0=sketch, constraints=pins))
    assert result.converged
    best = minimum_near([*itertools.chain(*robots)], unknowns, truth.ravel(), [2, *range(4, 12)])
    assert length(result.x - best).max() <= result.error_bound + 1e-11
    assert abs(best - truth.ravel()).max() < 0.25


@pytest.mark.parametrize("seed", range(max(TEAMS // 50, 2)))
def test_eight_pseudoranges_place_a_receiver_from_the_centre_of_the_earth(seed):
    random, unknowns = np.random.default_rng(seed), Unknowns({"receiver": 3, "clock": 1})
    ways = random.normal(size=(200, 3))
    ways /= length(ways)[:, None]
    receiver, orbits, clock = 6.371e6 * ways[0], 2.656e7 * ways[1:], random.uniform(-3e5, 3e5)
    in_view = orbits[(orbits - receiver) @ ways[0] > 0.17 * length(orbits - receiver)][:8]
    terms = [
        {"kind": "range", "of": "receiver", "at": at, "offset": "clock", "sigma": 3.0}
        | {"value": length(at - receiver) + clock + 3 * random.normal()}
        for at in in_view
    ]
    result = solve_team(team_of([[term] for term in terms], unknowns, "ring"), tolerance=1e-3)
    assert (len(terms), result.converged) == (8, True)
    best = minimum_near(terms, unknowns, np.append(receiver, clock), step=1.0)
    assert length(result.x - best).max() <= result.error_bound + 1e-8
    assert length(best[:3] - receiver) < 50
