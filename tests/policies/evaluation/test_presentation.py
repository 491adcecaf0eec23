"""The tables for a paper, the figure of the multipliers, and when a candidate leaves the race for M."""

from dataclasses import replace

import numpy as np
import pytest

from policies.evaluation import multipliers, tables
from policies.evaluation.objectives import MEAN, objective_of
from policies.evaluation.tuning import Race
from policies.evaluation.view import View
from rework_env.plots import curves
from tests.cli.test_comparison import BASE, result


def view_of(*rows, objective=MEAN, scale=1):
    return View(rows, False, 0, objective, scale)


def cells(view):
    heading, _, *rows = tables.markdown(view).split("\n\n")[0].splitlines()
    return [dict(zip(heading[2:-2].split(" | "), row[2:-2].split(" | "), strict=True)) for row in rows]


@pytest.mark.parametrize(("cost", "text"), [(9.994, "9.99"), (10, "10.0"), (999.9, "999.9"), (1000, "1,000")])
def test_a_cost_has_at_least_three_digits(cost, text):
    assert cells(view_of(replace(result("a", [1, 1]), mean_total_cost=cost, ci95=None)))[0]["Mean cost"] == text


def test_the_gap_and_the_regret_have_a_column_if_any_row_has_them():
    first = replace(result("a", [100, 120]), gap_closed=0.254, regret=0.01234, regret_ci95=0.005)
    view = view_of(first, result("b", [100, 120]))
    assert [(row["Gap closed"], row["Regret"]) for row in cells(view)] == [("25%", "1.23% ± 0.50"), ("-", "-")]
    assert tables.latex(view).splitlines()[6].endswith(r"& $0$ & $50\%$ & -- & -- \\")
    assert list(cells(view_of(result("b", [1, 1])))[0]) == ["Policy", "Planner", "Mean cost", "Difference", "On time"]


def test_a_difference_of_nothing_keeps_its_interval_and_a_cost_of_nothing_its_decimals():
    row = replace(result("a", [1, 1]), mean_total_cost=0, ci95=0, objective_difference=0, objective_difference_ci95=2)
    [shown] = cells(view_of(row))
    assert (shown["Mean cost"], shown["Difference"]) == ("0.00 ± 0.00", "+0.00 ± 2.00")


@pytest.mark.parametrize(
    ("spec", "episodes", "is_thin"),
    [("cvar:0.9", 99, True), ("cvar:0.9", 100, False), ("p80", 49, True), ("late", 2, False)],
)
def test_a_tail_of_under_ten_episodes_is_called_rough(spec, episodes, is_thin):
    notes = view_of(replace(result("a", [1, 1]), episodes=episodes), objective=objective_of(spec)).notes(False)
    assert notes[-1].startswith("Under 10 episodes lie in the tail") == is_thin


@pytest.mark.parametrize(("scale", "times"), [(2, "2"), (0, "0"), ((0.5, 1.5), "0.5 to 1.5")])
def test_true_chances_that_are_not_the_stated_ones_are_noted(scale, times):
    note = view_of(result("a", [1, 1]), scale=scale).notes(False)[-1]
    assert note == f"The true chances of rework are {times} times the stated ones; all tuning used the stated."


@pytest.mark.parametrize(("constants", "others", "drawn"), [(6, ["f1", "mine"], 8), (7, ["f1", "mine"], 1), (9, [], 9)])
def test_of_over_eight_curves_the_constants_and_the_papers_six_are_left_out(constants, others, drawn):
    names = [f"constant:{number}" for number in range(constants)] + others
    assert len(view_of(*(result(name, [1, 1], multiplier=1) for name in names)).rows_with_multipliers) == drawn


@pytest.fixture
def drawn(monkeypatch):
    monkeypatch.setattr(curves, "schedules_figure", lambda *given: given)
    return lambda *samples, best=None: multipliers.multiplier_figure(
        {"mine": [BASE._replace(multipliers=sample) for sample in samples]}, best
    )


def test_a_band_has_the_p10_median_and_p90_of_the_stages_in_which_enough_episodes_decide(drawn):
    """One episode in 40 is enough, and one in 200 is not."""
    sample = np.full((200, 25), np.nan, np.float32)
    sample[:101, 0] = np.arange(101)
    sample[:5, 1] = 7
    sample[:4, 2] = 8
    sample[:, 24] = 9
    bands, stages, papers, scale = drawn(sample)
    [band] = bands["mine"]
    assert [values.tolist() for values in band] == [[0, 0.05, 1.2], [10, 7, 9], [50, 7, 9], [90, 7, 9]]
    assert (len(stages), len(papers), scale) == (25, 6, 1)


def test_several_runs_weigh_the_same_and_each_gets_a_line(drawn):
    bands, _, _, scale = drawn(np.full((1, 25), 1, np.float32), np.full((4, 25), 3, np.float32), None, best=1.6)
    assert ([band[2][0] for band in bands["mine"]], scale) == ([2, 1, 3], 1.6)
    assert drawn(None)[0] == {}


@pytest.mark.parametrize(("behind", "stays"), [(2.9, True), (3, False)])
def test_a_candidate_leaves_the_race_three_standard_errors_behind(behind, stays):
    """Over both projects its two episodes are 1 under and 1 over its mean lead, so the standard error is 1."""

    def costing(*costs):
        return BASE._replace(activity_cost=np.array(costs, float), penalty_cost=np.zeros(2))

    race = Race([None, None], MEAN, {1: [], 2: []})
    race.add(1, [costing(10, 50), costing(20, 60)])
    race.add(2, [costing(10 + behind - 2, 50 + behind + 2), costing(20 + behind, 60 + behind)])
    race.drop_stragglers()
    assert (race.leader, 2 in race.candidates, race.episodes_played) == (1, stays, 8)


@pytest.mark.parametrize(
    ("spec", "value"), [("p1", 10), ("p80", 800), ("p99.5", 995), ("cvar:0.998", 999.5), ("cvar:.5", 750.5)]
)
def test_an_objective_on_the_costs_from_one_to_a_thousand(spec, value):
    assert objective_of(spec).value(np.arange(1.0, 1001)) == pytest.approx(value)


@pytest.mark.parametrize(("behind", "stays"), [(0, True), (0.25, False)])
def test_by_another_objective_a_tie_stays_in_the_race_and_a_sure_lead_ends_it(behind, stays):
    race = Race([None], objective_of("p80"), {1: [], 2: []})
    for multiplier, cost in (1, 10), (2, 10 + behind):
        race.add(multiplier, [BASE._replace(activity_cost=np.full(2, cost), penalty_cost=np.zeros(2))])
    race.drop_stragglers()
    assert (2 in race.candidates) == stays
