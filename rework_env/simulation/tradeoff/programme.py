"""The linear relaxation of today's problem, in which a task may mix its options. HiGHS solves it.

    minimise    the sum of cost * share, plus penalty * late
    such that   the shares of each task add up to 1
                start + the sum of duration * share = finish    for each task
                its predecessor's date + lag <= its date        for each link
                the sum of draw * share <= what is left         for each budget
                finish <= the days left + late                  for each task with no successor
                its work / its capacity <= the days left + late for each resource

A resource thus counts only by the work that it can do until the end, which gives its use a price. Time is in the
project's ticks, from today.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import FROM_FINISH, TO_FINISH
from rework_env.kernel.decode.problem import Problem
from rework_env.model.budgets import solver_silenced
from rework_env.model.timeline import PROJECT
from rework_env.simulation.compile.project import CompiledProject

_LEAST_SHARE = 1e-6  # a smaller one is the solver's rounding
# The integer programme:
_MOST_OPEN = 150  # options that it may take beyond those of the relaxation
_NODES = 40  # of its search tree: counted, and not timed, so that the answer is the same on any machine
_GOOD_GAP = 0.002  # within this of its bound, it stops, and leaves the rest to the annealing


class Relaxation(NamedTuple):
    """The solution of the linear programme."""

    cost: float  # of the tasks and the penalty
    shares: NDArray[np.float64]  # by option
    reduced_costs: NDArray[np.float64]  # by option: the least that taking it adds to that cost
    day_price: float  # the shadow price of the due date


class Programme:
    """The programme of a problem.

    Args:
        problem: Today's problem, as the kernel has set it up.
        compiled: Its project.
        may_wait: Whether work may end before a link lets it finish, as in the model. A bound must allow that, though a
            planner never has it do so.

    Attributes:
        options: The number of options, whose shares are the first variables.
    """

    def __init__(self, problem: Problem, compiled: CompiledProject, may_wait: bool = False) -> None:
        self._problem = problem
        self._compiled = compiled
        tasks = problem.tasks
        self._first_option = problem.first_option[: tasks + 1].copy()
        self.options = int(self._first_option[-1])
        self._ticks = problem.backward.ticks[: self.options].astype(float)
        self._draws = problem.draw[: self.options, : problem.budgets].copy()
        self._budgets = problem.budget_left[: problem.budgets].copy()

        # The columns of the variables:
        self._share = np.arange(self.options)
        self._start = self.options + np.arange(tasks)
        self._finish = self._start + tasks
        self._late = self.options + 2 * tasks
        self._objective = np.concatenate([problem.cost[: self.options], np.zeros(2 * tasks), [problem.penalty]])
        self._lower_bounds = self._least_values()

        self._equal = _Constraints(columns=self._late + 1)
        self._at_most = _Constraints(columns=self._late + 1)
        self._add_tasks(may_wait)
        followed_tasks = self._add_links()
        self._add_budgets()
        self._first_due_date_row = len(self._at_most.limits)  # all the rows from here on have the due date in them
        self._add_ends(followed_tasks)
        self._add_resources()

    def _least_values(self) -> NDArray[np.float64]:
        """Release dates hold the starts and finishes, and the running work may be late already."""
        problem = self._problem
        timeline = self._compiled.project.timeline

        def from_today(instants: NDArray[np.int64]) -> list[int]:
            ticks = [timeline.tick_at(PROJECT, instant) for instant in instants[: problem.tasks].tolist()]
            return [tick - problem.forward.first_day for tick in ticks]

        starts = from_today(problem.forward.release)
        finishes = from_today(problem.forward.held_until)
        late = max(problem.busy_until - problem.days_left, 0)
        return np.concatenate([np.zeros(self.options), starts, finishes, [late]])

    def _add_tasks(self, may_wait: bool) -> None:
        tasks = np.arange(self._problem.tasks)
        task_of_option = np.repeat(tasks, np.diff(self._first_option))
        self._equal.add(np.ones(len(tasks)), _Term(task_of_option, self._share, 1))
        durations = self._at_most if may_wait else self._equal
        durations.add(
            np.zeros(len(tasks)),
            _Term(task_of_option, self._share, self._ticks),
            _Term(tasks, self._start, 1),
            _Term(tasks, self._finish, -1),
        )

    def _add_links(self) -> NDArray[np.int64]:
        """Returns the tasks that cannot be the last to finish, as a link puts another after them."""
        tasks = self._problem.tasks
        links = self._problem.forward.waits_for
        successor = np.repeat(np.arange(tasks), np.diff(links.first[: tasks + 1]))
        rows = np.arange(len(successor))
        predecessor = links.other[rows]
        from_finish = (links.kind[rows] & FROM_FINISH) > 0
        to_finish = (links.kind[rows] & TO_FINISH) > 0
        lag = links.lag[rows] * self._compiled.tables.extensions.clock.rate[links.calendar[rows]]

        source = np.where(from_finish, self._finish[predecessor], self._start[predecessor])
        target = np.where(to_finish, self._finish[successor], self._start[successor])
        self._at_most.add(-lag, _Term(rows, source, 1), _Term(rows, target, -1))
        return predecessor[from_finish & (lag >= 0)]

    def _add_budgets(self) -> None:
        option, budget = np.nonzero(self._draws)
        self._at_most.add(self._budgets, _Term(budget, option, self._draws[option, budget]))

    def _add_ends(self, followed_tasks: NDArray[np.int64]) -> None:
        last_finishes = np.delete(self._finish, followed_tasks)
        count = len(last_finishes)
        self._end_by_due_date(count, _Term(np.arange(count), last_finishes, 1))

    def _add_resources(self) -> None:
        tables = self._compiled.tables
        uses = tables.uses
        modes = self._problem.mode[: self.options]
        # An entry for each use of a resource by each option:
        counts = np.diff(uses.first)[modes]
        option = np.repeat(self._share, counts)
        place_in_option = np.arange(len(option)) - (np.cumsum(counts) - counts)[option]
        use = uses.first[modes][option] + place_in_option

        resource = uses.resource[use]
        days_at_full_capacity = self._ticks[option] * uses.units[use] / np.maximum(tables.capacity[resource], 1)
        self._end_by_due_date(tables.resources, _Term(resource, option, days_at_full_capacity))

    def _end_by_due_date(self, count: int, days: "_Term") -> None:
        """Add so many rows, each of which keeps its days within those that are left, plus the days late."""
        late = _Term(np.arange(count), np.full(count, self._late), -1)
        self._at_most.add(np.full(count, self._problem.days_left), days, late)

    def relaxed(self) -> Relaxation | None:
        """Solve it. None if the solver fails, as it may on numbers of very different sizes."""
        from scipy.optimize import linprog  # SciPy is slow to import

        result = linprog(
            self._objective,
            A_ub=self._at_most.matrix(),
            b_ub=self._at_most.limits,
            A_eq=self._equal.matrix(),
            b_eq=self._equal.limits,
            bounds=np.stack([self._lower_bounds, np.full_like(self._lower_bounds, np.inf)], axis=1),
            method="highs-ds",  # the dual simplex ends on a vertex, where few tasks mix their options
        )
        if result.status:
            return None
        return Relaxation(
            cost=float(result.fun),
            shares=result.x[: self.options],
            reduced_costs=result.lower.marginals[: self.options],
            day_price=-float(result.ineqlin.marginals[self._first_due_date_row :].sum()),
        )

    def is_within_budgets(self, options: NDArray[np.int64]) -> bool:
        """Whether these options, one for each task, overdraw no budget."""
        return bool((self._draws[options].sum(axis=0) <= self._budgets).all())

    def rounded(self, relaxation: Relaxation) -> NDArray[np.int64]:
        """For each task, the fastest of the options that it mixes: the first, so that no date slips."""
        option_if_used = np.where(relaxation.shares > _LEAST_SHARE, self._share, self.options)
        return np.minimum.reduceat(option_if_used, self._first_option[:-1])

    def solved_near(self, relaxation: Relaxation) -> NDArray[np.int64] | None:
        """An option for each task, from an integer programme; None if that finds nothing.

        It may take only the options of the relaxation, and the others that have the least reduced costs.
        """
        from scipy.optimize import Bounds, LinearConstraint, milp

        is_unused = relaxation.shares < _LEAST_SHARE
        by_reduced_cost = np.argsort(np.where(is_unused, relaxation.reduced_costs, np.inf), kind="stable")
        upper_bounds = np.full_like(self._lower_bounds, np.inf)
        upper_bounds[: self.options] = ~is_unused
        upper_bounds[by_reduced_cost[:_MOST_OPEN]] = 1
        constraints = [
            LinearConstraint(self._equal.matrix(), lb=self._equal.limits, ub=self._equal.limits),
            LinearConstraint(self._at_most.matrix(), ub=self._at_most.limits),
        ]
        with solver_silenced():
            result = milp(
                self._objective,
                constraints=constraints,
                integrality=np.arange(len(upper_bounds)) < self.options,
                bounds=Bounds(self._lower_bounds, upper_bounds),
                options={"node_limit": _NODES, "mip_rel_gap": _GOOD_GAP},
            )
        if result.x is None:
            return None
        return np.flatnonzero(result.x[: self.options] > 0.5)


class _Term(NamedTuple):
    """Entries of a group of constraints: each puts a factor on a variable, in a row counted within the group."""

    rows: NDArray[Any]
    columns: NDArray[Any]
    factors: Any  # one for all, or one each


class _Constraints:
    """Linear constraints, gathered as the entries of a sparse matrix and the right-hand side of each row."""

    def __init__(self, columns: int) -> None:
        self.limits = np.zeros(0)
        self._columns = columns
        self._terms: list[_Term] = []

    def add(self, limits: NDArray[Any], *terms: _Term) -> None:
        """Add a row for each limit, whose left-hand side is the sum of the terms."""
        first_row = len(self.limits)
        for rows, columns, factors in terms:
            self._terms.append(_Term(first_row + rows, columns, np.broadcast_to(factors, len(rows))))
        self.limits = np.concatenate([self.limits, limits])

    def matrix(self) -> Any:
        from scipy.sparse import csr_matrix

        rows, columns, factors = map(np.concatenate, zip(*self._terms, strict=True))
        return csr_matrix((factors.astype(float), (rows, columns)), shape=(len(self.limits), self._columns))
