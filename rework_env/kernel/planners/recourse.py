"""The value of the later replans, which will buy or sell time as the luck turns out.

Only the tasks that start before the next news are binding. The others are taken as a chain, in which each counts by
how far it moves the mean end. Dynamic programming along that chain gives the cost to come for any delay until then.
"""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.lanes import LANES, Lanes, everywhere, load, load_from, mean, minimum, store
from rework_env.kernel.core.progress import Progress, day_number, is_uncertain
from rework_env.kernel.decode.candidate import Plan, overdraft
from rework_env.kernel.planners.playout import begin_prefix, expected_penalty, play_task, rework_scale
from rework_env.kernel.planners.samples import BINS, Futures, Recourse
from rework_env.kernel.planners.search import Search

# Chosen on generated projects. On a chain, where every task is wholly critical, none of them matters.
_MEASURING_WEIGHT = 0.8  # of the later surprises, while the shifts are measured
_NUDGE = 0.3  # durations
_MEASURED_SHARE = 0.8  # of an option's shift; the rest is its criticality times its extra days
_NOISE_POWER = 0.8
# Below this effort, measuring would take most of the time. So the tasks take turns, and the others keep their figures.
_LOW_EFFORT, _TURNS = 0.1, 8


@inlined
def forget_measurements(progress: Progress) -> None:
    tables = progress.tables
    for activity in range(tables.activities):
        progress.criticality[activity] = -1.0
    for mode in range(tables.first_mode[tables.activities]):
        progress.shift[mode] = 0.0


@compiled
def work_out_recourse(search: Search, futures: Futures, progress: Progress, plan: Plan) -> None:
    """For a plan that is sorted by start, with those in `search.start`."""
    problem, recourse = search.problem, futures.recourse
    recourse.is_known = False
    for option in range(problem.first_option[problem.tasks]):
        recourse.shift[option] = 0.0
    if _set_apart_later_tasks(search, futures, progress, plan) == 0:
        return
    _measure_shifts(search, futures, progress, plan)
    variance = _hand_over_surprises(search, futures, progress, plan)
    begin_prefix(problem, futures, progress)
    expected_penalty(search, futures, progress, plan, 0, math.inf)
    deviation = load(futures.frontier.end, 0) - futures.mean_end
    reach = 3 * math.sqrt(variance + mean(deviation * deviation)) + 0.15 * futures.mean_end + 1
    _begin_grid(recourse, problem.penalty, problem.days_left, futures.mean_end, reach)
    for position in range(problem.tasks - 1, -1, -1):
        if futures.is_later[problem.activity[plan.order[position]]]:
            _step_back(search, futures, progress, plan, plan.order[position])
    recourse.is_known = True
    expected_penalty(search, futures, progress, plan, 0, math.inf)
    recourse.price = futures.delay_price


@inlined
def _set_apart_later_tasks(search: Search, futures: Futures, progress: Progress, plan: Plan) -> int:
    """Those that start once the next news is sure to have come. Return how many there are."""
    problem, tables, news, count = search.problem, progress.tables, math.inf, 0
    for activity in range(tables.activities):
        futures.weight[activity], futures.is_later[activity] = 1.0, False
        if progress.started[activity] and is_uncertain(progress, activity):
            news = min(news, day_number(tables, progress.attempt_end[activity]) - day_number(tables, progress.today))
    for task in range(problem.tasks):
        activity = problem.activity[task]
        if is_uncertain(progress, activity) and not progress.started[activity]:
            news = min(news, search.start[task] + tables.duration[problem.mode[plan.choice[task]]])
    for task in range(problem.tasks):
        activity = problem.activity[task]
        if search.start[task] > max(news - 0.5, 0) and not progress.started[activity]:
            futures.weight[activity], futures.is_later[activity] = _MEASURING_WEIGHT, True
            count += 1
    return count


@inlined
def _measure_shifts(search: Search, futures: Futures, progress: Progress, plan: Plan) -> None:
    """How far each option of a later task would move the mean end."""
    problem, recourse = search.problem, futures.recourse
    begin_prefix(problem, futures, progress)
    expected_penalty(search, futures, progress, plan, 0, math.inf)
    as_planned, turns = futures.mean_end, _TURNS if search.allowance.effort < _LOW_EFFORT else 1
    for position in range(problem.tasks):
        task = plan.order[position]
        activity, chosen = problem.activity[task], plan.choice[task]
        if futures.is_later[activity]:
            if progress.criticality[activity] < 0 or (activity + progress.plans_made) % turns == 0:
                _measure_task(search, futures, progress, plan, position, as_planned)
            recourse.criticality[task] = progress.criticality[activity]
            for option in range(problem.first_option[task], problem.first_option[task + 1]):
                recourse.shift[option] = progress.shift[problem.mode[option]] - progress.shift[problem.mode[chosen]]
        play_task(problem, futures, progress, futures.prefix, task, chosen)


@inlined
def _measure_task(
    search: Search, futures: Futures, progress: Progress, plan: Plan, position: int, as_planned: float
) -> None:
    problem, task = search.problem, plan.order[position]
    chosen, criticality = plan.choice[task], _criticality(search, futures, progress, plan, position)
    progress.criticality[problem.activity[task]] = criticality
    progress.shift[problem.mode[chosen]] = 0.0
    for option in range(problem.first_option[task], problem.first_option[task + 1]):
        if option != chosen:
            plan.choice[task] = option
            expected_penalty(search, futures, progress, plan, position, math.inf)
            linear = criticality * (problem.duration[option] - problem.duration[chosen])
            progress.shift[problem.mode[option]] = linear + _MEASURED_SHARE * (futures.mean_end - as_planned - linear)
    plan.choice[task] = chosen


@inlined
def _criticality(search: Search, futures: Futures, progress: Progress, plan: Plan, position: int) -> float:
    """The share of a change in this task's length that reaches the mean end."""
    problem, task = search.problem, plan.order[position]
    activity = problem.activity[task]
    rework, nudge = futures.mean_rework[activity], _NUDGE / max(progress.multiplier[activity], 1e-3)
    futures.mean_rework[activity] = rework + nudge
    expected_penalty(search, futures, progress, plan, position, math.inf)
    longer, futures.mean_rework[activity] = futures.mean_end, rework - nudge
    expected_penalty(search, futures, progress, plan, position, math.inf)
    futures.mean_rework[activity] = rework
    moved = 2 * _NUDGE * (progress.tables.duration[problem.mode[plan.choice[task]]] + 1)
    return min(max((longer - futures.mean_end) / moved, 0.0), 1.0)


@inlined
def _hand_over_surprises(search: Search, futures: Futures, progress: Progress, plan: Plan) -> float:
    """The chain takes the critical part of each later surprise, and the playout keeps the rest. Return its variance."""
    problem, variance = search.problem, 0.0
    for task in range(problem.tasks):
        activity = problem.activity[task]
        if futures.is_later[activity]:
            futures.weight[activity] = math.sqrt(1 - futures.recourse.criticality[task])
            scale = _noise(search, futures, progress, task, plan.choice[task])
            surprise = load(futures.surprise, activity)
            variance += scale * scale * mean(surprise * surprise)
    return variance


@inlined
def _noise(search: Search, futures: Futures, progress: Progress, task: int, option: int) -> float:
    """The days by which the end moves for each unit of the task's surprise."""
    days = rework_scale(progress, search.problem.activity[task], search.problem.mode[option])
    return days * futures.recourse.criticality[task] ** _NOISE_POWER


@inlined
def _begin_grid(recourse: Recourse, penalty: float, due: float, centre: float, reach: float) -> None:
    """At the end, the cost to come is the penalty. The due date is put on a cell's edge."""
    cell = 2 * reach / LANES
    recourse.first_day, recourse.per_day = due + cell * math.floor((centre - reach - due) / cell), 1 / cell
    for place in range(3 * LANES):
        recourse.value[0, place] = penalty * max(0.0, recourse.first_day + (place - LANES) * cell - due)


@inlined
def _step_back(search: Search, futures: Futures, progress: Progress, plan: Plan, task: int) -> None:
    problem = search.problem
    recourse = futures.recourse
    chosen = plan.choice[task]
    best = everywhere(math.inf)
    _bin_surprises(futures, problem.activity[task])
    for option in range(problem.first_option[task], problem.first_option[task + 1]):
        if overdraft(problem, plan, chosen, option) == 0 or option == chosen:
            noise = _noise(search, futures, progress, task, option)
            value = everywhere(problem.cost[option] - problem.cost[chosen])
            for each in range(BINS):
                if recourse.chance[each] > 0:
                    days = recourse.shift[option] + noise * recourse.size[each]
                    value = value + _after(recourse, days) * recourse.chance[each]
            best = minimum(best, value)
    store(recourse.next_value, 0, best)
    grid = recourse.next_value
    left, right = grid[0, 1] - grid[0, 0], grid[0, LANES - 1] - grid[0, LANES - 2]
    for cell in range(LANES):  # beyond the grid it goes on in straight lines
        recourse.value[0, cell] = grid[0, 0] - left * (LANES - cell)
        recourse.value[0, LANES + cell] = grid[0, cell]
        recourse.value[0, 2 * LANES + cell] = grid[0, LANES - 1] + right * (cell + 1)


@inlined
def _after(recourse: Recourse, days: float) -> Lanes:
    """The grid's values, so many days later."""
    place = min(max(LANES + days * recourse.per_day, 0.0), 2 * LANES - 1.001)
    below = load_from(recourse.value, 0, int(place))
    return below + (load_from(recourse.value, 0, int(place) + 1) - below) * (place - int(place))


@inlined
def _bin_surprises(futures: Futures, activity: int) -> None:
    recourse, surprise = futures.recourse, futures.surprise
    least, most = surprise[activity, 0], surprise[activity, 0]
    for lane in range(LANES):
        least, most = min(least, surprise[activity, lane]), max(most, surprise[activity, lane])
    for each in range(BINS):
        recourse.chance[each] = recourse.size[each] = 0.0
    per_unit = (BINS - 1) / (most - least + 1e-6)
    for lane in range(LANES):
        each = int((surprise[activity, lane] - least) * per_unit + 0.9)  # no rework at all gets a bin of its own
        recourse.chance[each] += 1 / LANES
        recourse.size[each] += surprise[activity, lane] / LANES
    for each in range(BINS):
        recourse.size[each] /= max(recourse.chance[each], 1e-9)
