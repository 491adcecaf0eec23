"""Other packages' ways to simulate a PSPLIB project with uncertain durations.

Each takes the file and the project, and returns a function that plays some episodes and says how many.
"""

import datetime
import math
from collections.abc import Callable
from pathlib import Path

import numpy as np

from rework_env import Project

LOW, HIGH = 0.8, 1.5
Work = Callable[[], int]


def numpy_critical_path(_: Path, project: Project, episodes: int = 20_000) -> Work:
    """The forward pass, and the backward one for the criticality, over all the episodes at once."""
    days = np.array([[each.modes[0].duration] for each in project.activities], dtype=float)
    before = [list(each) for each in project.predecessors]

    def work() -> int:
        lengths = days * np.random.default_rng(0).triangular(LOW, 1, HIGH, (len(days), episodes))
        finish = np.empty_like(lengths)
        for index in project.order:
            finish[index] = lengths[index] + (finish[before[index]].max(axis=0) if before[index] else 0)
        latest = np.tile(finish.max(axis=0), (len(days), 1))
        for index in reversed(project.order):
            latest[before[index]] = np.minimum(latest[before[index]], latest[index] - lengths[index])
        np.quantile(finish.max(axis=0), [0.1, 0.5, 0.8, 0.9])
        (latest - finish < 1e-9).mean(axis=1)
        return episodes

    return work


def pmcontrols(_: Path, project: Project, episodes: int = 20_000) -> Work:
    from pmcontrols.network import pert

    rows = [
        {"id": each.id, "predecessors": each.predecessors, "a": LOW * days, "m": days, "b": HIGH * days}
        for each in project.activities
        for days in [each.modes[0].duration]
    ]
    return lambda: episodes if pert(rows, n_sim=episodes) is not None else 0


def mcprojsim(_: Path, project: Project, episodes: int = 200) -> Work:
    """Its resources are people who share out effort, so it cannot hold PSPLIB's capacities."""
    from mcprojsim.models.project import Project as Theirs
    from mcprojsim.simulation.engine import SimulationEngine

    tasks = [
        {"id": each.id, "name": each.id, "dependencies": list(each.predecessors), "estimate": estimate}
        for each in project.activities
        for days in [max(each.modes[0].duration, 0.01)]
        for estimate in [{"low": LOW * days, "expected": days, "high": HIGH * days, "unit": "days"}]
    ]
    theirs = Theirs(project={"name": project.name, "start_date": datetime.date(2027, 1, 4)}, tasks=tasks)
    return lambda: SimulationEngine(episodes, 0, show_progress=False).run(theirs).iterations


def scikit_decide(_: Path, project: Project) -> Work:
    """Its stochastic domain, in which the first applicable start is taken."""
    from skdecide import DiscreteDistribution
    from skdecide.builders.domain.scheduling.modes import ConstantModeConsumption
    from skdecide.builders.domain.scheduling.scheduling_domains_modelling import SchedulingActionEnum
    from skdecide.hub.domain.rcpsp.rcpsp_sk import Stochastic_RCPSP

    def distribution(days: float) -> DiscreteDistribution:
        values = range(math.floor(LOW * days), math.ceil(HIGH * days) + 1)
        return DiscreteDistribution([(value, 1 / len(values)) for value in values])

    modes = {int(each.id): each.modes[0] for each in project.activities}
    names = [each.name for each in project.resources]
    domain = Stochastic_RCPSP(
        duration_distribution={job: {1: distribution(mode.duration)} for job, mode in modes.items()},
        max_horizon=2000,
        tasks_mode={
            job: {1: ConstantModeConsumption({name: mode.demands.get(name, 0) for name in names})}
            for job, mode in modes.items()
        },
        successors={
            job: [int(each.id) for each in project.activities if str(job) in each.predecessors] for job in modes
        },
        resource_names=names,
        resource_availability={each.name: each.capacity for each in project.resources},
        resource_renewable=dict.fromkeys(names, True),
    )
    domain.set_inplace_environment(True)

    def work() -> int:
        state = domain.get_initial_state().copy()
        while not domain.is_terminal(state):
            actions = domain.get_applicable_actions(state).get_elements()
            starts = [each for each in actions if each.action == SchedulingActionEnum.START]
            state = domain.sample(state, (starts or actions)[0]).observation
        return 1

    return work


def discrete_optimization(path: Path, project: Project, episodes: int = 200) -> Work:
    """Only its compiled decoder, on the file's own durations: the least that an episode could take there."""
    from discrete_optimization.rcpsp.parser import parse_file
    from discrete_optimization.rcpsp.solution import RcpspSolution

    problem, order = parse_file(str(path)), list(range(len(project.activities) - 2))
    return lambda: len([RcpspSolution(problem, order).get_end_time(problem.sink_task) for _ in range(episodes)])


WITH_RESOURCES = {"scikit-decide": scikit_decide, "discrete-optimization": discrete_optimization}
WITHOUT_RESOURCES = {"NumPy": numpy_critical_path, "pmcontrols": pmcontrols, "mcprojsim": mcprojsim}
