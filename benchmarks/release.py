"""Beside an earlier release: python -m benchmarks.release CHECKOUT [SCHEDULE]

It compares episodes bit for bit, times steps, and with a schedule's file times a first run.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import print_table

# It uses public names only, so that it runs in either checkout. Each line of input is a call; it answers with a line.
_CHILD = """
import functools, hashlib, pickle, sys, time, numpy as np, policies, rework_env as r
wide = dict(lag_share=.4, date_share=.2, spread_share=.5, inspection_share=.4, redo=.5, correlation=.4, ticks_per_day=2)
families = {
    "paper-1": "paper-1",
    "random": "random",
    "lags and spreads": r.ProjectGenerator(**wide),
    "calendars": r.ProjectGenerator(**wide, calendars=3, groups=3, fraction_share=.3),
    "one mode": [r.ProjectGenerator(**wide, modes=1, calendars=2).generate(seed) for seed in range(3)],
    "one wide project": r.ProjectGenerator(**wide).generate(0),
}
@functools.cache
def batch(family, planner):
    if planner == "dispatch":
        return r.DispatchVectorEnv(16, families[family], workers=1)
    return r.ReworkVectorEnv(16, families[family], planner, workers=1, observation_mode="activities")
def play(family, planner, steps):
    envs, random = batch(family, planner), np.random.default_rng(0)
    seen = [envs.reset(seed=0)]
    for _ in range(steps):
        is_direct = planner == "dispatch"
        draws = random.random(envs.action_masks().shape) * envs.action_masks() if is_direct else None
        seen.append(envs.step(draws.argmax(axis=1) if is_direct else envs.action_for(1.4)))
    return seen
def rule(family, name, episodes):
    return policies.evaluate(families[family], [name], episodes, workers=1).results[0].total_costs
def digest(result):
    return hashlib.sha256(pickle.dumps(result)).hexdigest()
def seconds(function, *arguments):
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began
for line in sys.stdin:
    print(eval(line), flush=True)
"""
PLAYERS = {"paper": 60, "improved": 60, "scenario": 30, "dispatch": 400}  # with the steps that each takes


def _answers(checkout: str, calls: list[str]) -> Iterator[str]:
    command, pipe = [sys.executable, "-c", _CHILD], subprocess.PIPE
    with subprocess.Popen(command, cwd=checkout, stdin=pipe, stdout=pipe, bufsize=0) as child:
        assert child.stdin and child.stdout  # noqa: PT018
        for call in calls:
            child.stdin.write(f"{call}\n".encode())
            yield child.stdout.readline().decode()


def _in_turns(checkout: str, calls: list[str]) -> Iterator[tuple[str, str]]:
    return zip(_answers(checkout, calls), _answers(".", calls), strict=True)


def same_episodes(checkout: str) -> Iterator[list[str]]:
    families = "paper-1", "random", "lags and spreads", "calendars", "one mode"
    cases = [f"play, {family!r}, {name!r}, {steps}" for family in families for name, steps in PLAYERS.items()]
    cases += [f"rule, {family!r}, {name!r}, 4" for family in families for name in ("rule:lft", "rule:tuned")]
    calls = ["digest({}({}))".format(*case.split(", ", 1)) for case in cases]
    for case, (then, now) in zip(cases, _in_turns(checkout, calls), strict=True):
        yield [case, "the same" if then == now != "" else "DIFFERENT"]


def times(checkout: str, rounds: int = 15) -> Iterator[list[str]]:
    families = "paper-1", "one wide project"
    cases = [f"play, {family!r}, {name!r}, {steps // 3}" for family in families for name, steps in PLAYERS.items()]
    cases += ["play, 'random', 'paper', 20", *(f"rule, {family!r}, 'rule:lft', 2000" for family in families)]
    answers = _in_turns(checkout, [f"seconds({case})" for case in cases for _ in range(1 + rounds)])
    for case in cases:
        _, *pairs = (next(answers) for _ in range(1 + rounds))
        yield [case, f"{statistics.median(float(now) / float(then) for then, now in pairs):.2f} times"]


def first_run(checkout: str, schedule: Path) -> float:
    with tempfile.TemporaryDirectory() as cache:
        command = [sys.executable, "-m", "rework_cli", "plan", schedule, "--spread=typical", f"--report={cache}/a.html"]
        began = time.perf_counter()
        subprocess.run(
            command, cwd=checkout, env=os.environ | {"REWORK_CACHE_DIR": cache}, capture_output=True, check=True
        )
        return time.perf_counter() - began


def main() -> None:
    checkout = sys.argv[1]
    print_table(["Case", "Episodes"], same_episodes(checkout))
    print_table(["Case", "Time"], times(checkout))
    for schedule in (Path(each).resolve() for each in sys.argv[2:]):
        then, now = first_run(checkout, schedule), first_run(".", schedule)
        print_table(["First run", "Time"], [[schedule.name, f"{now:.0f} s, {now / then:.2f} times"]])


if __name__ == "__main__":
    main()
