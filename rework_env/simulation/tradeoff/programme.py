"""The linear programme of today's problem, in which a task may mix its options, solved by HiGHS.

Its variables are each option's share, each task's start and finish, and the days late. A resource counts only by
the work that it can do until the end, which gives its use a price. Time is in the project's ticks, from today.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH
from rework_env.kernel.decode.problem import Problem
from rework_env.model.budgets import solver_silenced
from rework_env.model.timeline import PROJECT
from rework_env.simulation.compile.project import CompiledProject

_NEARLY_WHOLE = 1e-6
_MOST_OPEN = 150  # tasks whose options the integer programme may still change
_NODES = 40  # of its search tree: counted, and not timed, so that the answer is the same on any machine


class Relaxation(NamedTuple):
    cost: float  # of the tasks and the penalty
    shares: NDArray[np.float64]  # by option
    reduced_costs: NDArray[np.float64]  # by option: the least that taking it adds to that cost
    day_price: float


class Programme:
    """With `may_wait`, work may end before a link lets it finish, as in the model. A planner never has it do so."""

    def __init__(self, problem: Problem, compiled: CompiledProject, may_wait: bool = False) -> None:
        self._problem, self._tables, timeline, tasks = (
            problem,
            compiled.tables,
            compiled.project.timeline,
            problem.tasks,
        )
        self.first_option = problem.first_option[: tasks + 1].copy()
        self.options = options = int(self.first_option[-1])
        self.owner = np.repeat(np.arange(tasks), np.diff(self.first_option))
        self.ticks = problem.backward.ticks[:options].astype(float)
        self._start, self._finish = options + np.arange(tasks), options + tasks + np.arange(tasks)
        self._late = options + 2 * tasks
        self._objective = np.concatenate([problem.cost[:options], np.zeros(2 * tasks), [problem.penalty]])

        def days(instants: NDArray[np.int64]) -> list[int]:
            return [timeline.tick_at(PROJECT, each) - problem.forward.first_day for each in instants[:tasks].tolist()]

        earliest = *days(problem.forward.release), *days(problem.forward.held_until)
        self._least = np.array([*np.zeros(options), *earliest, max(problem.busy_until - problem.days_left, 0)])
        self._equal, self._at_most = _Rows(self._late + 1), _Rows(self._late + 1)
        self._equal.add(np.ones(tasks), (self.owner, np.arange(options), 1))
        each = np.arange(tasks)
        work = (self.owner, np.arange(options), self.ticks), (each, self._start, 1), (each, self._finish, -1)
        (self._at_most if may_wait else self._equal).add(np.zeros(tasks), *work)
        self._draws, self._budgets = (
            problem.draw[:options, : problem.budgets].copy(),
            problem.budget_left[: problem.budgets].copy(),
        )
        self._add_links()
        self._add_budgets()
        self._first_ending = len(self._at_most.limits)
        self._add_ends()
        self._add_resources()

    def _add_links(self) -> None:
        links = self._problem.forward.waits_for
        later = np.repeat(np.arange(len(self._start)), np.diff(links.first[: len(self._start) + 1]))
        earlier, kind, each = links.other[: len(later)], links.kind[: len(later)], np.arange(len(later))
        lag = links.lag[each] * self._tables.wider.clock.pace[links.calendar[each]]
        source = np.where(kind & FROM_FINISH, self._finish[earlier], self._start[earlier])
        target = np.where(kind & TO_FINISH, self._finish[later], self._start[later])
        self._at_most.add(-lag, (each, source, 1), (each, target, -1))
        self._followed = earlier[(kind & FROM_FINISH > 0) & (lag >= 0)]

    def _add_budgets(self) -> None:
        option, budget = np.nonzero(self._draws)
        self._at_most.add(self._budgets, (budget, option, self._draws[option, budget]))

    def _add_ends(self) -> None:
        last = np.delete(self._finish, self._followed)
        each = np.arange(len(last))
        self._at_most.add(
            np.full(len(last), self._problem.days_left), (each, last, 1), (each, self._late + 0 * each, -1)
        )

    def _add_resources(self) -> None:
        tables, modes = self._tables, self._problem.mode[: self.options]
        counts = np.diff(tables.uses.first)[modes]
        option = np.repeat(np.arange(self.options), counts)
        use = tables.uses.first[modes][option] + np.arange(len(option)) - np.repeat(np.cumsum(counts) - counts, counts)
        resource, each = tables.uses.resource[use], np.arange(tables.resources)
        days = self.ticks[option] * tables.uses.units[use] / np.maximum(tables.capacity[resource], 1)
        limits = np.full(tables.resources, self._problem.days_left)
        self._at_most.add(limits, (resource, option, days), (each, self._late + 0 * each, -1))

    def relaxed(self) -> Relaxation | None:
        """None if the solver fails, as it may on numbers of very different sizes."""
        from scipy.optimize import linprog

        bounds = np.stack([self._least, np.full(len(self._least), np.inf)], axis=1)
        rows = self._at_most.matrix(), self._at_most.limits, self._equal.matrix(), self._equal.limits
        result = linprog(self._objective, *rows, bounds, method="highs-ds")
        if result.status:
            return None
        price = -float(result.ineqlin.marginals[self._first_ending :].sum())
        shares, reduced = result.x[: self.options], result.lower.marginals[: self.options]
        return Relaxation(float(result.fun), shares, reduced, price)

    def is_within_budgets(self, options: NDArray[np.int64]) -> bool:
        return bool((self._draws[options].sum(axis=0) <= self._budgets).all())

    def rounded(self, relaxed: Relaxation) -> NDArray[np.int64]:
        """By task, the fastest of the options that it mixes."""
        return np.minimum.reduceat(
            np.where(relaxed.shares > _NEARLY_WHOLE, np.arange(self.options), self.options), self.first_option[:-1]
        )

    def solved_near(self, relaxed: Relaxation) -> NDArray[np.int64] | None:
        """By task, an option from the integer programme in which only those that are cheapest to change may change."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        is_unused = relaxed.shares < _NEARLY_WHOLE
        rank = np.argsort(np.where(is_unused, relaxed.reduced_costs, np.inf), kind="stable")
        most = np.full(len(self._least), np.inf)
        most[: self.options] = ~is_unused
        most[rank[:_MOST_OPEN]] = 1
        equal, at_most = self._equal, self._at_most
        rows = [
            LinearConstraint(equal.matrix(), equal.limits, equal.limits),
            LinearConstraint(at_most.matrix(), ub=at_most.limits),
        ]
        is_whole = np.arange(len(most)) < self.options
        settings = {"node_limit": _NODES, "mip_rel_gap": 0.002}
        with solver_silenced():
            result = milp(
                self._objective,
                constraints=rows,
                integrality=is_whole,
                bounds=Bounds(self._least, most),
                options=settings,
            )
        return None if result.x is None else np.flatnonzero(result.x[: self.options] > 0.5)


class _Rows:
    """Constraints, gathered as the entries of a sparse matrix."""

    def __init__(self, columns: int) -> None:
        self.limits, self._columns = np.zeros(0), columns
        self._entries: list[Any] = []

    def add(self, limits: NDArray[Any], *terms: tuple[NDArray[Any], NDArray[Any], Any]) -> None:
        """Each term has its rows among the new ones, its columns, and its factors."""
        for rows, columns, factors in terms:
            self._entries.append((len(self.limits) + rows, columns, np.broadcast_to(factors, len(rows))))
        self.limits = np.concatenate([self.limits, limits])

    def matrix(self) -> Any:
        from scipy.sparse import csr_matrix

        rows, columns, factors = map(np.concatenate, zip(*self._entries, strict=True))
        return csr_matrix((factors.astype(float), (rows, columns)), shape=(len(self.limits), self._columns))
