"""What a row is called, what it is filed under, and which environment it gets."""

import hashlib
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from policies.evaluation import chunks, comparison
from policies.evaluation.contenders import Contender
from policies.evaluation.hindsight import LowerBound
from policies.evaluation.rows import distinct, rows_of
from rework_env import Project, ProjectError, ProjectGenerator
from rework_env.formats import project_json
from rework_env.generator import GENERATORS
from tests.support.samples import task

ONE_TASK = Project([task("A", 1)])


def mine(**attributes):
    def act(obs, env):
        return [0.0]

    vars(act).update(attributes)
    return act


def plan(problem):
    return [(task.id, 1) for task in problem.activities]


@pytest.mark.parametrize(
    ("declared", "content"),
    [("v1", b"'v1'"), (lambda: 7, b"7"), (np.array([1, 2], np.uint8), b"\x01\x02"), (0, b"0")],
)
def test_a_declared_fingerprint_is_a_value_an_array_or_a_method(declared, content):
    contender = Contender.of(mine(fingerprint=declared), place=2)
    assert contender.fingerprint == f"declared:3:act:{hashlib.sha256(content).hexdigest()}"


def test_other_code_is_filed_under_its_place_and_name_as_stored_runs_need():
    brings_its_own = mine(env_settings={"planner": plan})
    assert Contender.of(mine()).fingerprint == "user:1:act"
    assert Contender.of(brings_its_own).env_settings["planner"] == "user:planner:1:plan"
    assert Contender.of(brings_its_own, place=4).env_settings["planner"] == "user:planner:5:plan"
    assert Contender.of("constant:1", plan, place=4).env_settings["planner"] == "user:planner:plan"


def test_a_users_code_is_the_policy_the_planner_or_both():
    act = mine()
    assert Contender.of("constant:1").users_code is None
    assert Contender.of(act).users_code.act is act
    assert Contender.of("constant:1", plan).users_code[1] is plan
    assert Contender.of("constant:1", plan).env_arguments["planner"] is plan


@pytest.mark.parametrize(
    ("given", "planner", "effort", "expected"),
    [
        ("rule:lft", None, 3, ("dispatch", 1)),
        ("random", None, None, ("paper", 1)),
        ("random@dispatch", "improved", None, ("dispatch", 1)),
        ("random@paper", "dispatch", None, ("paper", 1)),
        ("constant:1@improved:2", "paper", 3, ("improved", 2)),
        (mine(env_settings={"planner": "improved", "effort": 2}), None, None, ("improved", 2)),
        (mine(env_settings={"planner": "improved", "effort": 2}), "scenario", 3, ("scenario", 3)),
        (mine(env_settings={"true_rework_scale": 2}), "dispatch", None, ("dispatch", 1)),
    ],
)
def test_a_spec_goes_before_the_comparison_and_that_before_the_policys_own_wish(given, planner, effort, expected):
    contender = Contender.of(given, planner, effort)
    assert (contender.planner, contender.effort) == expected


def test_only_the_settings_that_a_dispatcher_has_set_are_filed():
    contender = Contender.of(mine(env_settings={"env": "dispatch", "max_modes": 4, "action_features": False}))
    assert (contender.env_settings, contender.env_arguments) == ({"env": "dispatch", "max_modes": 4}, {"max_modes": 4})


@pytest.mark.parametrize("settings", [{"colour": 1}, {"env": "dispatch", "colour": 1}])
def test_a_setting_that_the_environment_lacks_is_named(settings):
    with pytest.raises(ProjectError, match="environment setting of act: 'colour'"):
        Contender.of(mine(env_settings=settings))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [("aaa", ["a", "a #2", "a #3"]), (["a", "a", "a #2", "a #3"], ["a", "a #4", "a #2", "a #3"]), ("ab", ["a", "b"])],
)
def test_repeated_labels_get_the_next_free_number(labels, expected):
    assert distinct(labels) == expected


@pytest.mark.parametrize(
    ("given", "labels"),
    [
        ("random", ["random"]),
        (["random", "random"], ["random", "random #2"]),
        (["random", "random@improved"], ["random", "random"]),
        (
            ["random@paper:2", "random@paper:2", "random"],
            ["random (effort 2)", "random (effort 2) #2", "random (effort 1)"],
        ),
        (["random@paper:2", {"random": "random"}], ["random (effort 2)", "random"]),
        (["random", {"random": ["random", "random@paper:2"]}], ["random #2", "random"]),
        ([mine(name="hindsight")], ["hindsight #2"]),
        ([mine(name="a (run 2)"), {"a": ["random", "random"]}], ["a (run 2) #2", "a"]),
        ([{"a": "random"}, "f1:1", {"a": "f2:1"}], ["a", "f1:1"]),
        (SimpleNamespace(act=mine(), name="one"), ["one"]),
    ],
)
def test_the_labels_of_the_rows(given, labels):
    assert [row.label for row in rows_of(given, None, None)] == labels


@pytest.mark.parametrize("method", ["act", "__call__"])
def test_a_policy_that_can_be_iterated_is_still_one_policy(method):
    policy = type("Layers", (list,), {method: lambda self, obs, env: [0.0]})([1, 2])
    assert [row.label for row in rows_of(policy, None, None)] == ["Layers"]


def test_a_row_needs_a_name_that_is_not_blank():
    with pytest.raises(ProjectError, match="a text that is not empty, not ' '"):
        rows_of({" ": "random"}, None, None)


def test_testbeds_are_filed_apart_only_if_their_episodes_differ():
    plain = chunks.Testbed("P", (ONE_TASK,))
    alike = [replace(plain, name="Q", true_rework_scale=1), replace(plain, projects=(replace(ONE_TASK, currency="$"),))]
    others = [replace(plain, true_rework_scale=scale) for scale in (0, 2)] + [replace(plain, is_solved=True)]
    others += [replace(plain, projects=(ProjectGenerator(count),)) for count in (3, 4)]
    assert {testbed.fingerprint for testbed in alike} == {plain.fingerprint}
    assert len({testbed.fingerprint for testbed in [plain, *others]}) == 6


def test_a_family_is_as_large_as_its_largest_project_and_is_shown_by_its_first():
    family = ProjectGenerator(activities=(2, 7))
    testbed = chunks.Testbed("F", (ONE_TASK, family))
    assert (testbed.most_activities, testbed.examples) == (7, [ONE_TASK, family.generate(0)])


def test_a_known_family_keeps_its_name():
    assert [comparison.testbed_of(family).name for family in GENERATORS.values()] == list(GENERATORS)


@pytest.mark.parametrize(
    "contender", [Contender.of("constant:1", plan), replace(Contender.of("constant:1"), policy=LowerBound())]
)
def test_slow_work_is_stored_ten_episodes_at_a_time(contender):
    pieces = chunks.Chunk(chunks.Testbed("P", (ONE_TASK,)), contender, range(21)).split()
    assert [piece.seeds for piece in pieces] == [range(10), range(10, 20), range(20, 21)]


def test_a_plain_testbed_is_filed_under_the_hash_of_its_project_file_alone():
    assert chunks.Testbed("P", (ONE_TASK,)).fingerprint == hashlib.sha256(project_json.write(ONE_TASK)).hexdigest()
