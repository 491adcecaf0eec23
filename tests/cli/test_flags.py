"""What each flag hands to the library, its default, and the least that it takes. No work is done here."""

import inspect
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import policies
import train
from rework_env import Project, ProjectGenerator, Resource, load_project, save_project
from tests.support.samples import CREW, task


class Called(Exception):
    """It carries the arguments of the call, by name."""


@pytest.fixture
def handed(rework, monkeypatch):
    """Run a command as far as its call of a function, and give that call's arguments."""

    def run(module, name, command):
        signature = inspect.signature(getattr(module, name))

        def stop(*arguments, **keywords):
            raise Called(signature.bind(*arguments, **keywords).arguments)

        with monkeypatch.context() as patch:
            patch.setattr(module, name, stop)
            with pytest.raises(Called) as called:
                rework(*command.split())
        return called.value.args[0]

    return run


def picked(arguments, names):
    return [arguments[name] for name in names.split()]


def test_the_defaults_of_evaluate(handed):
    given = handed(policies, "evaluate", "evaluate")
    assert given["project"] == [load_project("paper-1")]
    assert picked(given, "policies episodes seed true_rework_scale hindsight regret") == [[], 1000, 0, 1, False, None]


def test_the_flags_of_evaluate(handed):
    flags = "--episodes=1 --seed=0 --workers=1 --regret --true-rework-scale=0.5:2 --objective=p80 --out=run"
    given = handed(policies, "evaluate", f"evaluate paper-2 {flags}")
    assert given["project"] == [load_project("paper-2")]
    assert picked(given, "episodes workers regret true_rework_scale objective out") == [
        1,
        1,
        True,
        (0.5, 2),
        "p80",
        Path("run"),
    ]


@pytest.mark.parametrize(
    ("words", "hindsight", "projects"),
    [
        ("--hindsight", "heuristic", 1),
        ("--hindsight exact paper-1 paper-2", "exact", 2),
        ("--hindsight heuristic paper-1", "heuristic", 1),
        ("paper-1 --hindsight paper-2", "heuristic", 2),
    ],
)
def test_hindsight_stands_alone_or_takes_a_word(handed, words, hindsight, projects):
    given = handed(policies, "evaluate", f"evaluate {words}")
    assert (given["hindsight"], len(given["project"])) == (hindsight, projects)


def test_a_suite_stands_alone_or_after_the_projects_and_takes_no_changes(handed, rework, monkeypatch):
    monkeypatch.setattr(policies, "suite", lambda name: [name])
    assert handed(policies, "evaluate", "evaluate --suite=small")["project"] == ["small"]
    assert handed(policies, "evaluate", "evaluate paper-2 --suite=small")["project"] == [
        load_project("paper-2"),
        "small",
    ]
    assert rework("evaluate", "--suite=small", "--due-date=3").err == (
        "error: a suite is fixed, so flags such as --due-date do not apply\n"
    )


def test_a_policy_gets_a_name_unless_the_equals_sign_is_in_its_path(handed):
    Path("lr=0.1.npz").touch()
    given = handed(policies, "evaluate", "evaluate --policy=mine=f1:2 --policy=lr=0.1.npz@improved --policy=f1:2")
    assert given["policies"] == [{"mine": "f1:2"}, "lr=0.1.npz@improved", "f1:2"]


@pytest.mark.parametrize("text", ["much", "1:2:3", "1:"])
def test_a_scale_of_rework_is_one_number_or_two(rework, text):
    assert rework("evaluate", f"--true-rework-scale={text}").err == (
        f"error: --true-rework-scale must be a number such as 1.3, or LOW:HIGH, not '{text}'\n"
    )


def test_the_defaults_of_reproduce(handed):
    given = handed(policies, "evaluate", "reproduce --out=run")
    assert picked(given, "episodes seed planner effort") == [1000, 0, "paper", 1]


def test_the_defaults_of_simulate(handed):
    from policies.evaluation import episode_log

    given = handed(episode_log, "log_episode", "simulate paper-1")
    assert (given["contender"].name, given["seed"], given["keep_plans"]) == ("constant:1.6", 0, False)
    assert handed(episode_log, "log_episode", "simulate paper-1 --gif=a.gif")["keep_plans"]


@pytest.mark.parametrize(
    ("command", "flag", "least"),
    [
        ("evaluate", "episodes", 1),
        ("evaluate", "seed", 0),
        ("evaluate", "workers", 1),
        ("train", "steps", 1),
        ("train", "imitate", 0),
        ("train", "seed", 0),
        ("train", "envs", 1),
        ("train", "eval-every", 1),
        ("train", "eval-episodes", 2),
    ],
)
def test_a_count_below_its_least_is_refused(rework, command, flag, least):
    result = rework(command, "paper-1", f"--{flag}={least - 1}")
    assert (result.status, f"Invalid value for '--{flag}'" in result.err) == (2, True)


@pytest.fixture
def ppo(monkeypatch):
    """In place of the training: it keeps its arguments, and reports a result."""

    def record(project, **settings):
        fake.given = {"project": project} | {name: value for name, value in settings.items() if name != "progress"}
        return fake.best

    best = {"steps": 2500, "cost": 1234.5, "difference": 6.25, "difference_ci95": 2.75}
    fake = SimpleNamespace(train=record, best=best)
    monkeypatch.setitem(sys.modules, "train.ppo", fake)
    monkeypatch.setattr(train, "ppo", fake, raising=False)
    return fake


def test_training_is_given_only_the_settings_that_were_named(rework, ppo):
    usual = {"out": Path("runs/ppo"), "steps": None, "resume": False, "workers": None, "held_out": None}
    rework("train")
    assert ppo.given == usual | {"project": [load_project("paper-1")]}
    rework("train", "--resume")
    assert ppo.given == usual | {"project": None, "resume": True}
    rework("train", "paper-2", "--held-out=paper-3", "--seed=0", "--true-rework-scale=1,3", "--gamma=0.5")
    projects = {"project": [load_project("paper-2")], "held_out": [load_project("paper-3")]}
    assert ppo.given == usual | projects | {"seed": 0, "true_rework_scale": (1, 3), "gamma": 0.5}


def test_training_takes_the_least_of_each_count(rework, ppo):
    assert rework("train", "--steps=1", "--imitate=0", "--envs=1", "--eval-every=1", "--eval-episodes=2").status == 0
    assert picked(ppo.given, "steps imitate envs eval_every eval_episodes") == [1, 0, 1, 1, 2]


@pytest.mark.parametrize(("more", "baseline"), [({}, "rule:lft"), ({"best_constant": 1.6}, "M = 1.6")])
def test_training_says_how_it_went(rework, ppo, more, baseline):
    ppo.best |= more
    policy = Path("run", "policy.npz")
    assert rework("train", "--out=run").out.splitlines()[:2] == [
        f"Wrote {policy}, with the weights of step 2,500.",
        f"Validation cost 1,234: +6 ± 3 against {baseline}.",
    ]
    assert rework("train", "--out=run", "--json").json == ppo.best | {"policy": str(policy)}


@pytest.mark.parametrize(
    ("text", "value"), [("4", 4), ("3..5", (3, 5)), ("3:5", (3, 5)), ("3-5", (3, 5)), ("40e-1", 4)]
)
def test_generate_reads_a_number_or_a_range(rework, text, value):
    project = ProjectGenerator(activities=value).generate(0)
    said = rework("generate", f"--activities={text}", "--out=p.json").err
    assert load_project("p.json") == project
    assert said == f"Wrote p.json: {len(project.activities)} activities, due on day {project.due_date}.\n"


@pytest.mark.parametrize("flag", ["activities", "modes", "resources"])
def test_generate_does_not_change_a_network_that_it_is_given(rework, flag):
    assert "--from keeps the file's network" in rework("generate", "--from=paper-1", f"--{flag}=2").err


@pytest.mark.parametrize("pair", ["duration=", "=Days"])
def test_a_column_needs_a_role_and_a_heading(rework, pair):
    assert rework("check", "paper-1", f"--column={pair}").err.startswith(f"error: --column {pair}: expected ROLE=")


@pytest.mark.parametrize(("units", "status"), [("2." + "0" * 18, 0), ("2." + "0" * 19, 2), ("-2", 2), ("", 2)])
def test_a_capacity_is_a_plain_number_of_up_to_twenty_characters(rework, units, status):
    save_project(Project([task("A", 1, demands=CREW)], [Resource("Crew", 1)]), "p.json")
    assert rework("convert", "p.json", "q.json", f"--capacity=Crew={units}").status == status


def test_the_holidays_of_several_countries_are_parted_by_commas(rework):
    """Korea rests on 1 March 2027, and Bavaria on 6 January. Both do on 1 January."""
    save_project(Project([task("A", 1)]), "p.json")
    rework("convert", "p.json", "q.json", "--start-date=2027-01-04", "--due-date=2027-03-05", "--holidays=KR,DE-BY")
    with_both = load_project("q.json").due_date
    rework("convert", "p.json", "q.json", "--start-date=2027-01-04", "--due-date=2027-03-05", "--holidays=KR")
    assert load_project("q.json").due_date == with_both + 1


def test_how_a_file_is_read_may_be_said_beside_a_family(handed):
    assert len(handed(policies, "evaluate", "evaluate random --sheet=Tasks --encoding=utf-8")["project"]) == 1
