"""The features of each legal action, on a project that is worked out by hand."""

import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

from rework_env import (
    ACTION_FEATURES,
    Activity,
    DispatchEnv,
    DispatchVectorEnv,
    Mode,
    Project,
    Resource,
    Spread,
    dispatch_tables,
)
from tests.support.dispatching import play_randomly
from tests.support.samples import task

# The mean activity takes 4 days, which is the unit of time. Links alone take 8 days, and the crew 12.
CREWED = Project(
    [
        task("A", 4, demands={"Crew": 3}),
        task("B", 2, demands={"Crew": 2}),
        task("C", 4, "A", demands={"Crew": 4}),
        task("D", 6, demands={"Crew": 1}),
    ],
    [Resource("Crew", 4)],
)


def squeezed(value):
    return value / (1 + value) ** 0.5


def seen(project, **reset):
    env = DispatchEnv(project, action_features=True)
    tables = dispatch_tables(env.reset(seed=0, **reset)[0])
    rows = {
        (env.meaning_of(action) or ["wait"])[0]: dict(zip(ACTION_FEATURES["actions"], row, strict=True))
        for action, row in enumerate(tables["actions"])
        if row.any()
    }
    return dict(zip(ACTION_FEATURES["outlook"], tables["outlook"], strict=True)), rows


def test_the_outlook_knows_what_levelling_adds():
    """A and D start, then B at 4, and C at 6: 10 days. The crew has 38 days of work for 4."""
    outlook, _ = seen(CREWED)
    assert (outlook["path_share"], outlook["load_share"]) == pytest.approx((4 * (1 - 8 / 10), 4 * (1 - 9.5 / 10)))
    assert (outlook["idle"], outlook["has_modes"], outlook["ready_float"]) == (2, 0, 0)


@pytest.mark.parametrize(
    ("feature", "values"),
    [
        ("total_float", [0, squeezed(1.5), squeezed(0.5)]),
        ("levelled_start", [0, squeezed(1), 0]),
        ("activities_after", [3 / 5, 0, 0]),
        ("scarce_share", [1.5, 1, 0.5]),
        ("fill", [1, 0.75, 1]),
        ("displaced", [np.log(2), np.log(2), 0]),
        ("worst_delay_paced", [0, squeezed(2 * 0.5), squeezed(2 * 0.5)]),  # B holds up A, and D holds up C
    ],
)
def test_each_start_is_told_whom_it_competes_with(feature, values):
    rows = seen(CREWED)[1]
    assert [rows[key][feature] for key in "ABD"] == pytest.approx(values, abs=1e-6)


@pytest.mark.parametrize(
    ("start", "harm", "past_float", "haste"),
    [
        (("P", 1), 1, 0, 0),  # Q takes its slow mode, and ends 2 days later, within its float
        (("Q", 1), 1, 2, 0),  # P waits 2 days, and has no float
        (("Q", 2), 0, 0, 1),  # nobody waits, but Q itself ends 2 days later than it could
    ],
)
def test_a_rival_is_harmed_only_as_far_as_no_other_mode_helps_it(start, harm, past_float, haste):
    """The unit is 4 days, at a price of 1. The features are four times a cost, and `harm` counts a day by half."""
    either = Activity("Q", [Mode(2, 0, {"Crew": 2}), Mode(4, 0, {"Crew": 1})])
    project = Project([task("P", 6, demands={"Crew": 1}), either], [Resource("Crew", 2)], due_date=0, penalty_per_day=1)
    env = DispatchEnv(project, action_features=True)
    row = dispatch_tables(env.reset(seed=0)[0])["actions"][env.action_for(*start)]
    found = [row[ACTION_FEATURES["actions"].index(name)] for name in ("harm", "harm_past_float", "haste")]
    assert found == pytest.approx([squeezed(harm), squeezed(past_float), squeezed(haste)], abs=0.005)


@pytest.mark.parametrize(("quantile", "sign"), [(0.05, -1), (0.95, 1)])
def test_a_length_that_has_been_seen_tells_of_those_correlated_with_it(quantile, sign):
    """The spread's deviation is 1 / sqrt(12), and a correlation of 0.25 makes half of that common to all."""
    spread = Spread("uniform", 0.5, 1.5)
    project = Project(
        [task("A", 20, spread=spread), *(task(key, 20, "A", spread=spread) for key in "BC")], correlation=0.25
    )
    env = DispatchEnv(project, action_features=True)
    drift = env.reset(seed=0, options={"scenario": {"A": {"quantile": quantile}}})[0]["outlook"][-2:]
    assert env.day == (11 if sign < 0 else 29)  # A started by itself, and has ended
    # Its normal score of 1.645, seen through a noise of 0.85, moves the common score by 0.25 / 1.1 of that.
    assert drift == pytest.approx(
        16 / 12**0.5 * np.array([sign * 1.645 * 0.25 / 1.1, (0.25 * 0.85 / 1.1) ** 0.5]), rel=0.02
    )


def test_they_show_nothing_of_the_future():
    project = Project([task(key, 4, rework=[0.5], spread=Spread("exponential")) for key in "ABC"])
    unlucky = {"A": {"quantile": 0.99, "judgements": [{"at": 0.5, "rework": True}]}}
    views = []
    for scenario in {}, unlucky:
        env = DispatchEnv(project, action_features=True)
        env.reset(seed=0, options={"scenario": scenario})
        obs = env.step(env.action_for("A"))[0]
        views.append([*obs["outlook"], *obs["actions"]])
    assert views[0] == views[1]


@pytest.mark.parametrize("seed", range(12))
def test_they_are_added_to_the_released_observation_and_change_nothing_else(seed):
    plain, richer = DispatchEnv("random-mixed"), DispatchEnv("random-mixed", action_features=True)
    for step, its_step in zip(play_randomly(plain, seed, True), play_randomly(richer, seed, True), strict=True):
        assert step[1] == its_step[1]
        assert all(np.array_equal(part, its_step[0][key]) for key, part in step[0].items())
        assert its_step[0] in richer.observation_space


def test_gymnasium_takes_them_alone_and_in_a_batch():
    check_env(env := DispatchEnv(CREWED, action_features=True), skip_render_check=True)
    batch = DispatchVectorEnv(2, CREWED, action_features=True).reset(seed=0)[0]
    assert np.array_equal(batch["actions"][1], env.reset(seed=1)[0]["actions"])
