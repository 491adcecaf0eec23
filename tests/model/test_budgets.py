"""The first choice of modes within the budgets, and the silence of its solver."""

import os
import sys

import pytest

from rework_env import Activity, Mode, Project, Resource, StartedActivity, Status
from rework_env.model.budgets import modes_within, solver_silenced
from rework_env.model.standing import remaining_modes


def test_two_activities_share_a_budget_in_fractions():
    modes = [Mode(1, 1, {"Cash": 0.6}), Mode(1, 2, {"Cash": 0.5})]
    assert Project([Activity(key, modes) for key in "AB"], [Resource("Cash", 1, False)]).first_modes == (1, 1)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("draws", "budgets", "modes"),
    [
        ([[(3, 0), (0, 4)]], (2, 9), [1]),
        ([[(1, 0), (0, 5)]], (0, 5), [1]),
        ([[(6, 0), (0, 90)], [(5, 0)]], (10, 90), [1, 0]),
    ],
)
def test_an_easy_choice_needs_no_solver(monkeypatch, draws, budgets, modes):
    monkeypatch.setitem(sys.modules, "scipy", None)
    assert modes_within(draws, budgets) == modes


def test_once_a_budget_is_overdrawn_a_mode_that_draws_nothing_is_the_most_frugal():
    activities = [Activity(key, [Mode(1, 0, {"Cash": 1}), Mode(1, 9)]) for key in "ABC"]
    status = Status(0, [StartedActivity(key, 1, 0) for key in "AB"])
    assert remaining_modes(Project(activities, [Resource("Cash", 1, False)]), status) == ((0, 0, 1), False)


def test_output_is_silenced_until_the_last_solver_has_finished(capfd):
    for _ in range(2):
        with solver_silenced():
            os.write(1, b"first ")
            with solver_silenced():
                os.write(1, b"second ")
            os.write(1, b"first again ")
            os.write(2, b"error ")
        os.write(1, b"heard ")
    assert capfd.readouterr() == ("heard heard ", "error error ")
