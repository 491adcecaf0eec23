"""What is found from a user's policy: whether it has changed, its modules, and its random generators."""

import functools
import random
import sys
from collections import deque
from types import ModuleType, SimpleNamespace

import numpy as np
import pytest

from policies.evaluation.introspection import reach_of
from policies.evaluation.seeding import seeded_generators


def defined(source, module="__main__", **names):
    """`act`, as a notebook would hold it."""
    exec(source, names := {"__name__": module} | names)
    return names["act"]


def module_at(name="mine", **attributes):
    module = ModuleType(name)
    vars(module).update(attributes)
    return module


def after_something_seen_twice(value):
    shared = []
    return [shared, shared, None, value]


@pytest.mark.parametrize(
    "holding",
    [
        lambda value: defined("def act(): return LEVEL", LEVEL=value),
        lambda value: defined("def act(): return lambda: lambda: LEVEL", LEVEL=value),
        lambda value: defined(f"def act(): return {value}"),
        lambda value: defined(f"def act(x): return x {' +-'[value]} x"),
        lambda value: defined(f"def act(x): return x.name{value}"),
        lambda value: defined(f"def act(*, level={value}): pass"),
        lambda value: defined(f"class act:\n def __call__(self): return {value}"),
        lambda value: defined(f"class act:\n @staticmethod\n def level(): return {value}"),
        lambda value: defined(f"class Base: level = {value}\nclass act(Base): pass"),
        lambda value: defined("def act(): return value", module="json", value=0).__get__(value),
        lambda value: functools.singledispatch(lambda _: value),
        lambda value: module_at(__file__="/home/me/mine.py", LEVEL=value),
        lambda value: SimpleNamespace(level=value),
        lambda value: deque([value / 2]),
        lambda value: value * 10**5000,
        lambda value: np.zeros((value, 2 // value)),
        lambda value: [np.sin, np.cos][value - 1],
        lambda value: [[], ()][value - 1],
        after_something_seen_twice,
    ],
)
def test_a_change_that_may_bear_on_what_a_policy_does_changes_its_digest(holding):
    assert reach_of(holding(1)).digest == reach_of(holding(1)).digest != reach_of(holding(2)).digest


@pytest.mark.parametrize(
    "holding",
    [
        lambda value: defined("def act(): return 0", UNUSED=value),
        lambda value: defined(f"def act(): return {value}", module="json"),
        lambda value: defined(f"class act: __version__ = {value}"),
        lambda value: module_at(__file__="/opt/site-packages/theirs.py", LEVEL=value),
    ],
)
def test_what_it_does_not_read_and_the_inside_of_a_library_do_not(holding):
    assert reach_of(holding(1)).digest == reach_of(holding(2)).digest


@pytest.mark.parametrize(
    ("module", "is_users"),
    [
        (module_at(__file__="/home/me/mine.py"), True),
        (module_at(__path__=["/home/me/mine"]), True),
        (module_at("__main__", __file__="/opt/site-packages/profiler.py"), True),
        (module_at(__file__="/opt/site-packages/theirs.py"), False),
        (module_at(__path__=["/opt/dist-packages/theirs"]), False),
        (module_at("policies.theirs", __file__="/home/me/policies/theirs.py"), False),
        (random, False),
        (sys, False),
    ],
)
def test_only_the_users_own_modules_travel(module, is_users):
    assert reach_of(module).modules == [module] * is_users


def test_a_name_that_is_not_bound_yet_does_no_harm():
    def act():
        return later

    before = reach_of(act).digest
    later = 1
    assert reach_of(act).digest != before


def seed_of(episode, number):
    return int(np.random.SeedSequence([episode, number, 2]).generate_state(1)[0])


def test_each_generator_has_the_seed_that_stored_runs_were_played_with_and_is_put_back():
    plain, modern, older = random.Random(5), np.random.default_rng(5), np.random.RandomState(5)
    with seeded_generators([plain, modern, older, random.SystemRandom()]) as seed_all:
        seed_all(9)
        drawn = [generator.random() for generator in (random, np.random, plain, modern, older)]
    kinds = {0: random.Random, 1: np.random.RandomState, 3: random.Random, 4: np.random.default_rng}
    kinds[5] = np.random.RandomState
    assert drawn == [kind(seed_of(9, number)).random() for number, kind in kinds.items()]
    assert (plain.random(), modern.random()) == (random.Random(5).random(), np.random.default_rng(5).random())


def test_the_generators_of_torch_are_found_and_seeded_once_it_is_loaded(monkeypatch):
    class Generator:
        state = "as it was"

        def get_state(self):
            return self.state

        def set_state(self, state):
            self.state = state

        manual_seed = set_state

    default, own = Generator(), Generator()
    monkeypatch.setitem(sys.modules, "torch", SimpleNamespace(Generator=Generator, default_generator=default))
    with seeded_generators(reach_of([own]).generators) as seed_all:
        seed_all(9)
        assert (default.state, own.state) == (seed_of(9, 2), seed_of(9, 3))
    assert default.state == own.state == "as it was"
