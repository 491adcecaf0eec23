"""The property tests again, in a kernel that checks every index."""

import os
import subprocess
import sys

import pytest

from rework_env import ReworkEnv
from tests.support import ROOT

# Words from the names of tests, by folder. The two parts need different entry points, so neither waits for the other.
CHOSEN = {
    "planners": {
        "tests/env": ["reference_simulator", "no_past", "any_mix"],
        "tests/kernel": ["tiny_project", "fifty", "out_of_bounds"],
    },
    "dispatch and rules": {
        "tests/env": ["any_actions_give", "so_they_do_in_the_extended", "dispatcher_plays_as", "added_to_the_released"],
        "tests/simulation": ["with_long_queues", "breaks_nothing_in_the_extended", "buys_time_only"],
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("part", CHOSEN)
def test_the_property_tests_pass_with_every_index_checked(part):
    names = [name for listed in CHOSEN[part].values() for name in listed]
    command = [sys.executable, "-m", "pytest", "-rp", *CHOSEN[part], "-k", " or ".join(names)]
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    result = subprocess.run(command, cwd=ROOT, env=checked, capture_output=True, text=True, timeout=900)
    assert result.returncode == 0, result.stdout
    passed = [line for line in result.stdout.splitlines() if line.startswith("PASSED")]
    assert [name for name in names if not any(name in line for line in passed)] == []


@pytest.mark.skipif("NUMBA_BOUNDSCHECK" not in os.environ, reason="runs inside the test above")
def test_an_index_out_of_bounds_is_then_caught():
    env = ReworkEnv()
    env.reset(seed=0)
    env.simulator.batch.episodes[0].progress.order[0] = 20
    with pytest.raises(IndexError):
        env.step(env.action_for(1))
