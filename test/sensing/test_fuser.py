import math
import os
import random
import re

import numpy as np
import pytest
from scipy.optimize import least_squares

from cadgt_ros.problem.costs.term_registry import KINDS
from cadgt_ros.protocol.report import Report
from cadgt_ros.sensing.fuser import Fuser, FusionSettings
from cadgt_ros.sensing.sightings import Sighting
from cadgt_ros.solver.phase import Phase

SCHEDULES = int(os.environ.get("CADGT_FUSION_SCHEDULES", "6"))


@pytest.mark.parametrize("seed", range(SCHEDULES))
def test_no_target_rests_on_an_old_sighting_whichever_process_stops(fusion_team, seed):
    """A sighting's y is its time. The witness is so sure of y that the target's y is its own."""
    draw = random.Random(seed)
    max_age, timeout = draw.choice([0.5, 1.0, 2.5]), draw.choice([2.0, 3.0])
    team = fusion_team(
        draw.randint(3, 5),
        draw.choice(["ring", "path", "star"]),
        seed=seed,
        optimizer={"timeout": timeout, "max_rate": 200.0},
        max_age=max_age,
        loss=draw.choice(["squared", "huber"]),
    )
    team.network.faults.loss = draw.choice([0.0, 0.02])
    witness = draw.choice(team.names)
    seers = {witness, *draw.sample(team.names, draw.randint(0, 2))}
    victim = draw.choice(team.names) if seed // 6 % 2 else witness

    def sense():
        for name in sorted(seers):
            team.see(name, [0.0, team.now], [0.1, 0.01 if name == witness else 0.1])

    team.run(2.0, sense)
    if draw.random() < 0.5:  # The worst time to fail is when a sighting is about to be withdrawn.
        seers.discard(witness)
        team.run(0.8 * max_age, sense)
    pause = [0.9, 0.9 * timeout, max_age + timeout + 1.5][seed % 3]
    if seed % 2:
        team.stopped_fusers.add(victim)
        team.run(pause, sense)
        team.stopped_fusers.clear()
    else:
        team.suspend_optimizer(victim)
        team.run(pause, sense)
        team.resume_optimizer(victim)
    team.run(1.0, sense)
    seers.add(witness)
    recovered_by = team.now
    team.run(3.0, sense)

    assert max(target.time - target.position[1] for target in team.targets()) <= max_age + timeout
    assert all(station.targets[-1].time > recovered_by for station in team.stations.values())


def test_after_a_standstill_an_answer_must_include_a_cost_that_was_sent_since():
    fuser = Fuser(FusionSettings(max_age=60.0), 10**9)

    def hear(now, rounds, stamp):
        fields = {"x": np.ones(2), "mean_curvature": np.eye(2), "error_bound": 0.0, "epoch": 1}
        report = Report(phase=Phase.CONVERGED, rounds=rounds, cost_stamp=stamp, **fields)
        return fuser.hear(report, now, now)

    assert not hear(0.0, 10, 0)
    fuser.see(Sighting.of_position(np.ones(2), np.eye(2), 0.0))
    old = fuser.poll(0.0, 0.0).stamp
    assert hear(0.1, 20, old)
    assert not hear(0.2, 20, old)
    assert not hear(9.0, 30, old)
    new = fuser.poll(9.0, 9.0).stamp
    assert not hear(9.1, 40, old)
    assert hear(9.2, 50, new)


def test_a_sighting_is_withdrawn_at_its_age_and_a_blind_team_rests(fusion_team):
    team = fusion_team(3, max_age=3.0)
    team.run(1.0)
    team.see(team.names[0], [1.0, 2.0])
    team.run(6.0)
    assert 3.0 < max(target.time for target in team.targets()) < 4.3
    progress = [robot.progress for robot in team.network.robots.values()]
    team.run(3.0)
    assert [robot.progress for robot in team.network.robots.values()] == progress
    statuses = {station.fuser.status for station in team.stations.values()}
    assert statuses == {("no target: no robot sees it, or too few to fix it", False)}


def test_fast_sensors_give_no_fewer_targets(fusion_team):
    def targets(rate):
        team, noise = fusion_team(5), np.random.default_rng(0)

        def sense():
            for name in team.names:
                sigma = 0.1 * noise.uniform(0.95, 1.05)
                team.see(name, noise.normal([3.0, 4.0], sigma), sigma)

        team.run(3.0, sense, rate)
        assert all(np.hypot(*t.position - [3.0, 4.0]) < 0.3 for t in team.targets())
        return len(team.targets(since=1.0))

    slow = targets(2)
    assert slow >= 5 * 4
    assert min(targets(30), targets(100)) >= 2.4 * slow


def worst(team, truth, since=0.0):
    return max(math.dist(target.position, truth) for target in team.targets(since))


def statuses(team):
    return [station.fuser.status for station in team.stations.values()]


@pytest.mark.parametrize("size", [3, 5])
def test_a_sighting_that_others_contradict_is_outvoted_and_shown(fusion_team, size):
    team = fusion_team(size)

    def sense():
        for index, name in enumerate(team.names):
            team.see(name, [3.0, 4.0 + 8.0 * (index == 0)])

    team.run(2.0, sense, 5)
    assert worst(team, [3.0, 4.0]) < 0.25
    (text, healthy), *others = statuses(team)
    assert re.search(r"our sighting disagrees by (78|79) sigma", text)
    assert not healthy
    assert set(others) == {("tracking the target", True)}


def hubers_answer(residuals, start):
    return least_squares(residuals, start, loss="huber", f_scale=3.0, xtol=1e-12, ftol=1e-15).x


@pytest.mark.parametrize("wild", [655.35, 4294967.295])
def test_a_drivers_code_for_a_failure_pulls_no_harder_than_any_outlier(fusion_team, wild):
    team = fusion_team(6, optimizer={"max_rate": 0.0})
    places = np.array([[0, 0], [10, 0], [10, 10], [0, 10], [5, -3], [-3, 5]])
    values = np.linalg.norm(places - [3.0, 4.0], axis=1)
    values[2] = wild

    def sense():
        for name, place, value in zip(team.names, places, values, strict=True):
            team.give(name, Sighting([KINDS["range"](place, value, 0.1)], team.now))

    team.run(1.5, sense, 2)
    central = hubers_answer(lambda x: (np.linalg.norm(x - places, axis=1) - values) / 0.1, [3, 4])
    assert math.dist(team.targets()[-1].position, central) < 5e-3
    assert worst(team, [3.0, 4.0]) < 0.3
    assert [healthy for _, healthy in statuses(team)] == [True, True, False, True, True, True]


def test_precise_sightings_outvote_one_that_is_800_sigma_off(fusion_team):
    team = fusion_team(3)
    places = dict(zip(team.names, ([3.0, 4.0], [3.0, 12.0], [3.0, 4.0]), strict=True))
    team.run(2.0, lambda: [team.see(name, place, 0.01) for name, place in places.items()], 2)
    # Two pull with r each against the outlier's 3, so they give way by 1.5 sigma.
    assert team.targets()[-1].position == pytest.approx([3.0, 4.015], abs=1e-3)
    assert [healthy for _, healthy in statuses(team)] == [True, False, True]


def test_one_wrong_range_among_a_sightings_many_is_shown(fusion_team):
    team, places = fusion_team(1, "path"), np.array([[0, 0], [10, 0], [10, 10], [0, 10], [5, -3]])
    values = np.linalg.norm(places - [3.0, 4.0], axis=1) + np.array([0, 0, 3, 0, 0])
    term = KINDS["range"](places, values, 0.1)
    team.run(2.0, lambda: team.give(team.names[0], Sighting([term], team.now)), 2)
    assert re.search(r"disagrees by 2\d sigma", statuses(team)[0][0])


@pytest.mark.parametrize("sigma", [0.1, 0.001])
def test_a_tie_gives_the_middle_with_a_wide_covariance_and_two_warnings(fusion_team, sigma):
    team = fusion_team(2, "path", optimizer={"max_rate": 0.0})
    places = dict(zip(team.names, ([0.0, 0.0], [8.0, 0.0]), strict=True))
    team.run(2.0, lambda: [team.see(name, place, sigma) for name, place in places.items()], 2)
    last = team.targets()[-1]
    assert last.position == pytest.approx([4.0, 0.0], abs=1e-2)
    assert last.covariance[0, 0] > 10 * sigma**2
    assert all("disagrees" in text and not healthy for text, healthy in statuses(team))


@pytest.mark.parametrize("kind", ["range", "bearing"])
def test_ranges_or_bearings_alone_give_scipys_position(fusion_team, kind):
    team, places = fusion_team(3), np.array([[-2.0, 0.0], [7.0, 1.0], [2.0, 9.0]])

    def model(x):
        east, north = (x - places).T
        return np.hypot(east, north) if kind == "range" else np.arctan2(north, east)

    values = model(np.array([3.0, 4.0])) + np.array([0.02, -0.01, 0.01])

    def sense():
        for name, place, value in zip(team.names, places, values, strict=True):
            team.give(name, Sighting([KINDS[kind](place, value, 0.02)], team.now))

    team.run(2.0, sense, 2)
    central = least_squares(lambda x: (model(x) - values) / 0.02, [3.0, 4.0])
    last = team.targets()[-1]
    assert math.dist(last.position, central.x) < 1e-3
    assert last.covariance == pytest.approx(
        3 * np.linalg.inv(central.jac.T @ central.jac), rel=0.2, abs=1e-4
    )


def test_the_mirror_image_of_the_first_two_ranges_is_not_published(fusion_team):
    """The team starts at the origin, on the wrong side of the first two anchors."""
    team = fusion_team(4, optimizer={"max_rate": 0.0})
    team.run(0.2)
    for name, place in zip(team.names, ([-2, 2], [7, 2], [2, 9]), strict=False):
        term = KINDS["range"](place, math.dist(place, [3, 6]), 0.1)
        team.give(name, Sighting([term], team.now))
        team.run(0.3)
    team.run(0.05)
    assert all(station.targets for station in team.stations.values())
    assert worst(team, [3.0, 6.0]) < 0.01


def test_a_still_target_outlasts_a_misread_marker_and_is_found_after_a_jump(fusion_team):
    """As in recorded data, the robot that misreads is the only one that looks, after a long gap."""
    team, noise = fusion_team(3, max_target_speed=0.0), np.random.default_rng(0)
    first, second, _ = team.names
    team.run(1.0, lambda: team.see(first, noise.normal([3.0, 4.0], 0.1)), 4)
    team.run(5.0)
    team.run(1.0, lambda: team.see(second, noise.normal([9.0, 0.0], 0.1)), 4)
    team.run(2.0)
    assert worst(team, [3.0, 4.0]) < 0.5
    assert len(team.stations[second].refusals) == 4

    jumped_at = team.now
    team.run(3.5, lambda: [team.see(name, [9.0, 0.0]) for name in (first, second)], 4)
    assert worst(team, [9.0, 0.0], since=jumped_at) < 0.01
    assert all(station.targets[-1].time > jumped_at for station in team.stations.values())


@pytest.mark.parametrize("rate", [5, 0])
def test_the_target_is_found_again_after_bearings_that_do_not_cross(fusion_team, rate):
    """Their cost falls all the way to infinity. Newer costs cut that solve short, or it ends."""
    team = fusion_team(3, optimizer={"max_rate": 200.0 if rate else 0.0})
    places = [[0.0, 0.0], [2.0, 0.0], [8.0, 6.0]]

    def sense(*angles):
        for name, place, angle in zip(team.names, places, angles, strict=False):
            team.give(name, Sighting([KINDS["bearing"](place, angle, 0.02)], team.now))

    team.run(1.0, lambda: sense(1.62, 1.52), rate or 1)
    team.run(0.5)
    assert not team.targets()
    while not team.targets():
        assert team.now < 8.0
        team.run(0.2, lambda: sense(math.atan2(6, 1), math.atan2(6, -1), math.pi), 5)
    assert worst(team, [1.0, 6.0]) < 0.1
