"""Episodes a second on one thread, beside the peers that are installed: python -m benchmarks.forecasting FILE.sm"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.timing import print_table, seconds_each
from rework_env import forecast, load_project
from rework_env.simulation.compile.project import CompiledProject
from rework_env.simulation.rules.play import RuleTrials
from rework_env.simulation.rules.tuning import Tuner

EPISODES = 20_000


def compare(path: Path, with_resources: bool) -> Iterator[list[str]]:
    project = load_project(path, spread=f"{peers.LOW}:{peers.HIGH}", ignore_resources=not with_resources)
    rivals = {}
    if with_resources:
        compiled = CompiledProject(project)
        rule, trials = Tuner(compiled).latest_finish(), RuleTrials(compiled, workers=1)
        rivals["Our dispatcher"] = lambda: len(trials.on_sampled_scenarios(rule, np.arange(EPISODES // 8)).makespan)
    rivals["`forecast`"] = lambda: len(forecast(project, EPISODES, workers=1).finishes)
    for name, prepare in (peers.WITH_RESOURCES if with_resources else peers.WITHOUT_RESOURCES).items():
        try:
            rivals[name] = prepare(path, load_project(path))
        except ImportError:
            print(f"{name} is not installed", file=sys.stderr)
    seconds = seconds_each(rivals, rounds=5)
    ours = next(iter(seconds.values()))
    for name, each in seconds.items():
        yield ["Yes" if with_resources else "No", name, f"{1 / each:,.1f}", f"{each / ours:,.2f}"]


def main() -> None:
    rows = [row for with_resources in (True, False) for row in compare(Path(sys.argv[1]), with_resources)]
    print_table(["Resources", "", "Episodes a second", "Time / ours"], rows)


if __name__ == "__main__":
    main()
