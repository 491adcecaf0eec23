"""The figures of a row, and what a report prints and writes of them."""

import json
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest

from policies import Report
from policies.evaluation import view
from policies.evaluation.contenders import Contender
from policies.evaluation.hindsight import LowerBound
from policies.evaluation.objectives import objective_of
from policies.evaluation.outputs import write_outputs
from policies.evaluation.report import view_of
from policies.evaluation.summary import Cell, Played, Summariser
from tests.policies.evaluation.test_parts import outcomes

T1 = 12.7062047  # Student's 97.5% point for one degree of freedom
RANDOM = Contender.of("random")
BOUND = replace(RANDOM, policy=LowerBound())


def played(*runs, label="a", contender=RANDOM):
    """Each run has the costs of its episodes on each project. An episode is late from a cost of 15 on."""
    return Played(label, [[Cell(contender, outcomes(costs)) for costs in run] for run in runs])


def result(row, reference=None, project="P", **settings):
    return Summariser(project, reference or row, **settings).result(row)


ONE = result(played([[10]]))


def test_the_p90_of_a_hundred_episodes_is_the_ninetieth():
    assert result(played([range(1, 101)])).p90_total_cost == 90


@pytest.mark.parametrize(("gap", "closed"), [((30, 5), 0.8), ((30, 30), None), ((5, 30), None), (None, None)])
def test_a_gap_is_closed_only_where_hindsight_is_cheaper(gap, closed):
    assert result(played([[10]]), gap=gap).gap_closed == closed


@pytest.mark.parametrize(
    ("optimum", "regret", "shown"), [(8, [2], 0.25), (0, [2], 2), (None, [2], None), (8, None, None)]
)
def test_regret_is_a_share_of_the_optimum_unless_that_costs_nothing(optimum, regret, shown):
    cell = Cell(RANDOM, outcomes([10])._replace(regret=regret and np.array(regret)))
    assert result(Played("a", [[cell]]), optimal_cost=optimum).regret == shown


@pytest.mark.parametrize(("scores", "iqm"), [([1, 2, 9], 4), ([1, 2, 4, 99], 3)])
def test_from_four_scores_on_the_iqm_leaves_some_out(scores, iqm):
    assert result(played(*([[score]] for score in scores))).iqm == iqm


def test_by_default_the_projects_are_no_sample_and_the_row_is_no_study():
    row = played([[10, 10], [30, 30]])
    assert (result(row).ci95, result(row, over_projects=True).ci95) == pytest.approx((0, 10 * T1))
    assert ("iqm" in result(row).to_dict(), "iqm" in result(row, is_study=True).to_dict()) == (False, True)


def test_another_objective_has_its_own_value_and_difference():
    ours = result(played([[10, 20, 30, 40]]), played([[1, 2, 3, 94]]), objective=objective_of("p50"))
    assert (ours.difference, ours.objective, ours.objective_difference, ours.iqm) == (0, 20, 18, 20)
    assert ours.probability_of_improvement == 0


@pytest.mark.parametrize(("spec", "value"), [("mean", 15), ("late", None)])
def test_a_bound_has_a_cost_but_no_schedule(spec, value):
    bound = result(played([[10, 20]], contender=BOUND), objective=objective_of(spec), gap=(30, 5))
    assert (bound.planner, bound.objective, bound.proven_optimal_rate) == ("cp-sat", value, 0.5)
    assert {bound.on_time_rate, bound.mean_activity_cost, bound.mean_penalty_cost, bound.gap_closed} == {None}


@pytest.mark.parametrize(
    ("specs", "settings"),
    [
        (["constant:2", "constant:2"], (2, None, 1)),
        (["constant:2@paper:3", "constant:1"], (None, None, 3)),
        (["schedule:1,2"], (None, "schedule:1,2", 1)),
    ],
)
def test_a_row_has_an_m_or_a_schedule_if_all_its_runs_agree(specs, settings):
    row = result(Played("a", [[Cell(Contender.of(spec), outcomes([1]))] for spec in specs]))
    assert (row.multiplier, row.schedule, row.effort) == settings
    assert len(row.by_run) == (0 if len(specs) == 1 else len(specs))


@pytest.mark.parametrize(
    ("row", "objective", "line"),
    [
        (ONE, None, "P  a@paper  10.0 ± 0.0  (+0.0 ± 0.0 against a@paper)"),
        (replace(ONE, runs=2), "mean", "P  a@paper (2 runs)  10.0 ± 0.0  (+0.0 ± 0.0 against a@paper)"),
        (replace(ONE, ci95=2, difference_ci95=3), None, "P  a@paper  10.0 ± 2.0  (+0.0 ± 3.0 against a@paper)"),
        (replace(ONE, objective=None), "late", "P  a@paper  10.0 ± 0.0  (+0.0 ± 0.0 against a@paper)"),
        (ONE, "p80", "P  a@paper  10.0 ± 0.0  p80 10.0 ± 0.0  (+0.0 ± 0.0 against a@paper)"),
        (
            replace(ONE, objective=0.5, objective_ci95=0.1, objective_difference=-0.25, objective_difference_ci95=0.2),
            "late",
            "P  a@paper  10.0 ± 0.0  late 50.0% ± 10.0%  (-25.0% ± 20.0% against a@paper)",
        ),
    ],
)
def test_a_printed_line(row, objective, line):
    assert str(Report((row,), (), 0, objective)) == line


@pytest.mark.parametrize(("scale", "stored"), [(1, None), (0, 0), (2, 2), ((1, 2), [1, 2])])
def test_true_chances_are_stored_if_they_are_not_the_stated_ones(scale, stored):
    assert Report((ONE,), (), 0, None, scale).to_dict().get("true_rework_scale") == stored


def test_only_on_request_is_the_time_in_a_report():
    report = Report((result(played([[10]], [[20]])),), (ONE,), 0)
    assert "seconds" not in json.dumps([report.to_dict(), report.records()])
    assert json.dumps(report.to_dict(timing=True)).count('"seconds_per_decision": 0.5') == 4
    assert "true_rework_scale" not in report.to_dict()


def test_a_result_is_fixed_prints_its_figures_alone_and_equals_another_with_the_same():
    row = result(played([[10, 11]], [[20, 21]]))
    assert row == replace(row, outcomes=outcomes([1, 2]), _is_study=True)
    assert not any(name in repr(row) for name in ("by_run", "outcomes", "_is_study"))
    for record, name in (row, "policy"), (Report((row,), (), 0), "seed"):
        with pytest.raises(FrozenInstanceError):
            setattr(record, name, 1)


SEVERAL = Report((ONE, replace(ONE, project="Q")), (replace(ONE, project="all"),), 7)


@pytest.mark.parametrize(
    ("report", "project", "shown", "is_overall"),
    [
        (SEVERAL, None, "all", True),
        (SEVERAL, "P", "P", False),
        (SEVERAL, "Q", "Q", False),
        (Report((ONE,), (), 7), None, "P", False),
    ],
)
def test_a_table_is_of_the_project_that_is_asked_for_or_else_of_all(report, project, shown, is_overall):
    table = view_of(report, project)
    assert (table.title, len(table.rows)) == (f"{shown}: 1 episodes each, seed 7", 1)
    assert ("| IQM |" in report.to_markdown(project), "IQM is" in report.to_latex(project)) == (is_overall, is_overall)


def test_records_are_by_project_unless_the_overall_ones_are_asked_for():
    assert [[row["project"] for row in rows] for rows in (SEVERAL.records(), SEVERAL.records(True))] == [
        ["P", "Q"],
        ["all"],
    ]


@pytest.mark.parametrize(
    ("overall", "also"), [(False, ""), (True, ", and every interval counts that between the projects")]
)
def test_the_notes_say_what_the_intervals_of_runs_count(overall, also):
    rows = (replace(ONE, runs=2),)
    assert view_of(Report(rows, rows * overall, 0)).notes(with_scores=False) == [
        "± is a 95% interval. Differences are from a@paper, paired by episode.",
        f"The intervals of a row of runs count the spread between its runs{also}.",
    ]


@pytest.mark.parametrize(
    ("policy", "settings", "name"),
    [
        ("best-schedule", {"schedule": "schedule:1,2"}, "best-schedule (schedule:1,2)"),
        ("schedule:1,2 #2", {"schedule": "schedule:1,2"}, "schedule:1,2 #2"),
        ("f1", {"multiplier": 0.0}, "f1 (M = 0)"),
        ("f1:2", {"multiplier": 2.0}, "f1:2"),
    ],
)
def test_a_tuned_row_is_named_with_what_it_was_tuned_to(policy, settings, name):
    assert view.name_of(replace(ONE, policy=policy, **settings)) == name


@pytest.mark.parametrize(
    ("planner", "reference", "curves", "scale"),
    [("paper", "b@paper", {"a": 2, "b": 1}, 3), ("improved", "c@paper", {"a@paper": 2, "b@improved": 1}, None)],
)
def test_the_figure_has_each_run_and_is_scaled_by_the_references_m(monkeypatch, planner, reference, curves, scale):
    monkeypatch.setattr(view, "multiplier_figure", lambda rows, m: ({key: len(rows[key]) for key in rows}, m))
    first = result(played([[1]], [[2]], contender=Contender.of("constant:2")))
    second = replace(result(played([[1]], label="b", contender=Contender.of("constant:3"))), planner=planner)
    rows = tuple(replace(row, reference=reference) for row in (first, second, replace(ONE, policy="no curve")))
    assert Report(rows, (), 0).multiplier_figure() == (curves, scale)


def test_the_first_rows_cost_sets_the_decimals_of_a_table():
    report = Report((ONE, result(played([[2000]], label="b"), played([[10]]))), (), 0)
    assert report.to_markdown().splitlines()[2:4] == [
        "| a | paper | 10.0 | 0 | 100% |",
        "| b | paper | 2,000.0 | +1,990.0 | 0% |",
    ]


def test_every_episode_of_a_long_run_has_its_line_and_a_bound_has_only_its_cost(tmp_path):
    rows = (result(played([range(10_002)])), result(played([[7]], label="lower-bound", contender=BOUND)))
    report = Report(rows, (), 0)
    write_outputs(tmp_path, report)
    _, *lines, bound = (tmp_path / "episodes.csv").read_text().splitlines()
    assert lines == [f"P,a,paper,{n},{n},{n},{n},0,{n}" for n in range(10_002)]
    assert bound == "P,lower-bound,cp-sat,0,0,7"
    assert (tmp_path / "results.json").read_text().startswith('{\n  "format": 1,\n  "seed": 0,')
    assert json.loads((tmp_path / "results.json").read_text())["results"][0]["mean_total_cost"] == 5000.5
