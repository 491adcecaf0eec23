"""An approximate value function for the recourse: the later replans, which will buy or sell time as things turn out.

Only the tasks that start before the next event, such as a judgement, are binding. For the *later* ones:

1. Playouts measure each task's *criticality*, which is the share of its delay that reaches the end, and each option's
   *shift*, which is how far it moves the mean end.
2. The tasks are then taken as a chain, whose state is one number: the day on which the plan would end.
3. Backward dynamic programming along the chain gives the cost-to-go, on a grid of such days.

`playout.py` then judges a plan by that cost-to-go, in place of the penalty.
"""

import math

from rework_env.kernel.compiler.compiling import compiled, inlined
from rework_env.kernel.compiler.lanes import LANES, Lanes, everywhere, load, load_from, mean, minimum, store
from rework_env.kernel.core.progress import Progress, day_number, is_uncertain
from rework_env.kernel.decode.candidate import Plan, overdraft_after
from rework_env.kernel.planners.playout import begin_prefix, expected_penalty, play_task, rework_scale
from rework_env.kernel.planners.samples import BINS, Recourse, SampledScenarios
from rework_env.kernel.planners.search import Search

# Chosen on generated projects. On a chain, where every task is wholly critical, none of them matters.
_MEASURING_WEIGHT = 0.8  # of the later deviations, while the shifts are measured
_NUDGE = 0.3  # durations: the step of the central difference that measures criticality
_MEASURED_SHARE = 0.8  # of an option's shift; the rest is its criticality times its extra days
_NOISE_POWER = 0.8  # on the criticality, for the share of a task's deviation that reaches the end
# Below this effort, measuring would take most of the time. So the tasks take turns, and the others keep their figures.
_LOW_EFFORT = 0.1
_TURNS = 8
_UNMEASURED = -1.0  # as a criticality


@inlined
def forget_measurements(progress: Progress) -> None:
    """Clear the criticalities and shifts that an episode keeps from one replan to the next."""
    tables = progress.tables
    for activity in range(tables.activities):
        progress.criticality[activity] = _UNMEASURED
    for mode in range(tables.first_mode[tables.activities]):
        progress.shift[mode] = 0.0


@compiled
def work_out_recourse(search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan) -> None:
    """Fill in `sampled.recourse` for a plan that is sorted by start, with its starts in `search.start`."""
    problem = search.problem
    recourse = sampled.recourse
    recourse.is_known = False
    for option in range(problem.first_option[problem.tasks]):
        recourse.shift[option] = 0.0
    if _set_apart_later_tasks(search, sampled, progress, plan) == 0:
        return
    _measure_shifts(search, sampled, progress, plan)
    chain_variance = _hand_over_deviations(search, sampled, progress, plan)

    # The grid reaches three standard deviations from the mean end, and further for what other modes would do.
    begin_prefix(problem, sampled, progress)
    expected_penalty(search, sampled, progress, plan, 0, math.inf)
    end_deviation = load(sampled.frontier.end, 0) - sampled.mean_end
    variance = chain_variance + mean(end_deviation * end_deviation)
    reach = 3 * math.sqrt(variance) + 0.15 * sampled.mean_end + 1
    _begin_grid(recourse, problem.penalty, problem.days_left, sampled.mean_end, reach)

    for position in range(problem.tasks - 1, -1, -1):
        task = plan.order[position]
        if sampled.is_later[problem.activity[task]]:
            _bellman_backup(search, sampled, progress, plan, task)
    recourse.is_known = True
    expected_penalty(search, sampled, progress, plan, 0, math.inf)
    recourse.price = sampled.delay_price


@inlined
def _set_apart_later_tasks(search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan) -> int:
    """Mark the tasks that start once the next event is sure to have come, and return how many there are."""
    problem = search.problem
    tables = progress.tables
    next_event = math.inf  # at the latest: the first end of an uncertain attempt
    for activity in range(tables.activities):
        sampled.weight[activity] = 1.0
        sampled.is_later[activity] = False
        if progress.started[activity] and is_uncertain(progress, activity):
            attempt_end = day_number(tables, progress.attempt_end[activity]) - day_number(tables, progress.today)
            next_event = min(next_event, attempt_end)
    for task in range(problem.tasks):
        activity = problem.activity[task]
        if is_uncertain(progress, activity) and not progress.started[activity]:
            attempt_end = search.start[task] + tables.duration[problem.mode[plan.choice[task]]]
            next_event = min(next_event, attempt_end)

    count = 0
    for task in range(problem.tasks):
        activity = problem.activity[task]
        if search.start[task] > max(next_event - 0.5, 0) and not progress.started[activity]:
            sampled.weight[activity] = _MEASURING_WEIGHT
            sampled.is_later[activity] = True
            count += 1
    return count


@inlined
def _measure_shifts(search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan) -> None:
    """Give each later task its criticality, and each of its options a shift against the chosen one."""
    problem = search.problem
    recourse = sampled.recourse
    begin_prefix(problem, sampled, progress)
    expected_penalty(search, sampled, progress, plan, 0, math.inf)
    planned_end = sampled.mean_end
    turns = _TURNS if search.budget.effort < _LOW_EFFORT else 1
    for position in range(problem.tasks):
        task = plan.order[position]
        activity = problem.activity[task]
        chosen = plan.choice[task]
        if sampled.is_later[activity]:
            has_its_turn = (activity + progress.plans_made) % turns == 0
            if progress.criticality[activity] < 0 or has_its_turn:
                _measure_task(search, sampled, progress, plan, position, planned_end)
            recourse.criticality[task] = progress.criticality[activity]
            for option in range(problem.first_option[task], problem.first_option[task + 1]):
                recourse.shift[option] = progress.shift[problem.mode[option]] - progress.shift[problem.mode[chosen]]
        play_task(problem, sampled, progress, sampled.prefix, task, chosen)


@inlined
def _measure_task(
    search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan, position: int, planned_end: float
) -> None:
    """Play the plan with each other option of one task, and keep the figures in `progress`."""
    problem = search.problem
    task = plan.order[position]
    chosen = plan.choice[task]
    criticality = _criticality(search, sampled, progress, plan, position)
    progress.criticality[problem.activity[task]] = criticality
    progress.shift[problem.mode[chosen]] = 0.0
    for option in range(problem.first_option[task], problem.first_option[task + 1]):
        if option != chosen:
            plan.choice[task] = option
            expected_penalty(search, sampled, progress, plan, position, math.inf)
            measured = sampled.mean_end - planned_end
            linear = criticality * (problem.duration[option] - problem.duration[chosen])
            progress.shift[problem.mode[option]] = linear + _MEASURED_SHARE * (measured - linear)
    plan.choice[task] = chosen


@inlined
def _criticality(search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan, position: int) -> float:
    """The share of a change in this task's length that reaches the mean end, by a central difference."""
    problem = search.problem
    task = plan.order[position]
    activity = problem.activity[task]
    rework = sampled.mean_rework[activity]
    nudge = _NUDGE / max(progress.multiplier[activity], 1e-3)  # a playout scales it by the multiplier

    sampled.mean_rework[activity] = rework + nudge
    expected_penalty(search, sampled, progress, plan, position, math.inf)
    end_if_longer = sampled.mean_end
    sampled.mean_rework[activity] = rework - nudge
    expected_penalty(search, sampled, progress, plan, position, math.inf)
    end_if_shorter = sampled.mean_end
    sampled.mean_rework[activity] = rework

    days_between = 2 * _NUDGE * (progress.tables.duration[problem.mode[plan.choice[task]]] + 1)
    return min(max((end_if_longer - end_if_shorter) / days_between, 0.0), 1.0)


@inlined
def _hand_over_deviations(search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan) -> float:
    """Give the chain the critical part of each later deviation, and leave playouts the rest, so none counts twice.

    Returns the variance that the chain has taken.
    """
    problem = search.problem
    variance = 0.0
    for task in range(problem.tasks):
        activity = problem.activity[task]
        if sampled.is_later[activity]:
            sampled.weight[activity] = math.sqrt(1 - sampled.recourse.criticality[task])
            scale = _noise(search, sampled, progress, task, plan.choice[task])
            deviation = load(sampled.deviation, activity)
            variance += scale * scale * mean(deviation * deviation)
    return variance


@inlined
def _noise(search: Search, sampled: SampledScenarios, progress: Progress, task: int, option: int) -> float:
    """The days by which the end moves for each unit of the task's deviation."""
    days = rework_scale(progress, search.problem.activity[task], search.problem.mode[option])
    return days * sampled.recourse.criticality[task] ** _NOISE_POWER


@inlined
def _begin_grid(recourse: Recourse, penalty: float, due: float, centre: float, reach: float) -> None:
    """After the last task, the cost-to-go is the penalty. The due date is put on a cell's edge, to keep its kink."""
    cell_days = 2 * reach / LANES
    recourse.first_day = due + cell_days * math.floor((centre - reach - due) / cell_days)
    recourse.per_day = 1 / cell_days
    for place in range(3 * LANES):
        day = recourse.first_day + (place - LANES) * cell_days
        recourse.value[0, place] = penalty * max(0.0, day - due)


@inlined
def _bellman_backup(search: Search, sampled: SampledScenarios, progress: Progress, plan: Plan, task: int) -> None:
    """Step the cost-to-go back over one task, for all the cells at once.

    In each cell it is the least, over the options, of the extra cost plus the expected cost-to-go after the task.
    """
    problem = search.problem
    recourse = sampled.recourse
    chosen = plan.choice[task]
    best = everywhere(math.inf)
    _bin_deviations(sampled, problem.activity[task])
    for option in range(problem.first_option[task], problem.first_option[task + 1]):
        if overdraft_after(problem, plan, chosen, option) == 0 or option == chosen:
            noise = _noise(search, sampled, progress, task, option)
            value = everywhere(problem.cost[option] - problem.cost[chosen])
            for outcome in range(BINS):
                if recourse.chance[outcome] > 0:
                    delay = recourse.shift[option] + noise * recourse.size[outcome]
                    value = value + _value_after(recourse, delay) * recourse.chance[outcome]
            best = minimum(best, value)

    # Beyond the grid, the value goes on in straight lines.
    grid = recourse.next_value
    store(grid, 0, best)
    leftmost = grid[0, 0]
    rightmost = grid[0, LANES - 1]
    left_slope = grid[0, 1] - leftmost
    right_slope = rightmost - grid[0, LANES - 2]
    for cell in range(LANES):
        recourse.value[0, cell] = leftmost - left_slope * (LANES - cell)
        recourse.value[0, LANES + cell] = grid[0, cell]
        recourse.value[0, 2 * LANES + cell] = rightmost + right_slope * (cell + 1)


@inlined
def _value_after(recourse: Recourse, delay: float) -> Lanes:
    """The value of each cell after a delay of so many days, by linear interpolation."""
    place = min(max(LANES + delay * recourse.per_day, 0.0), 2 * LANES - 1.001)
    cell = int(place)
    lower = load_from(recourse.value, 0, cell)
    upper = load_from(recourse.value, 0, cell + 1)
    return lower + (upper - lower) * (place - cell)


@inlined
def _bin_deviations(sampled: SampledScenarios, activity: int) -> None:
    """Sum up an activity's sampled deviations in a few bins of equal width, each with its chance and mean size."""
    recourse = sampled.recourse
    deviation = sampled.deviation
    least = most = deviation[activity, 0]
    for lane in range(LANES):
        least = min(least, deviation[activity, lane])
        most = max(most, deviation[activity, lane])
    for outcome in range(BINS):
        recourse.chance[outcome] = 0.0
        recourse.size[outcome] = 0.0

    bins_per_unit = (BINS - 1) / (most - least + 1e-6)
    for lane in range(LANES):
        outcome = int((deviation[activity, lane] - least) * bins_per_unit + 0.9)  # no rework gets a bin of its own
        recourse.chance[outcome] += 1 / LANES
        recourse.size[outcome] += deviation[activity, lane] / LANES
    for outcome in range(BINS):
        recourse.size[outcome] /= max(recourse.chance[outcome], 1e-9)
