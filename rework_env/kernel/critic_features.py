"""What an episode's realised scenario has in store for the current plan. It sees the future, so no policy may read it.

It is the privileged input of PPO's asymmetric critic. No action can change a scenario, so a baseline that knows it
takes most of the noise out of the advantages, and adds no bias.
"""

from rework_env.kernel.batch import Batch, Worker
from rework_env.kernel.compiler.compiling import WIDE, entry_point_in_both_variants, inlined
from rework_env.kernel.core.progress import Progress, extra_to_come, pro_rata, ticks_between
from rework_env.kernel.decode.candidate import resume_last_plan
from rework_env.kernel.decode.serial import decode, finish_of
from rework_env.kernel.decode.setup import set_up
from rework_env.kernel.scenario.realised import RealisedScenario, realised_ticks, ticks_left

FORESIGHT_FEATURES = (
    "extra_cost",
    "slack",
    "penalty",
    "extra_days",
    "late_extra_days",
    "last_extra_days",
    "running_days",
)


@entry_point_in_both_variants
def write_foresight(batch: Batch, worker: Worker) -> None:
    """Put each episode's FORESIGHT_FEATURES into `batch.summary`: the plan as it would go if it never changed."""
    search = worker.search
    problem = search.problem
    plan = search.current
    true_multiplier = worker.true_multiplier
    for slot in range(batch.size):
        progress = batch.episodes[slot].progress
        realised = batch.episodes[slot].realised
        tables = progress.tables
        if tables.wide != WIDE:  # the other variant's call takes this episode
            continue

        # Decode the plan with each buffer at the days that will really be lost.
        for activity in range(tables.activities):
            expected = extra_to_come(progress, activity)
            if expected > 0:
                true_multiplier[activity] = _days_to_be_lost(progress, realised, activity) / expected
            else:
                true_multiplier[activity] = 1.0
        set_up(problem, progress, true_multiplier)
        resume_last_plan(problem, plan)
        decode(problem, search.decoder, plan)

        # Add up the days beyond those expected, in ways that stress different activities.
        extra_cost = extra_days = late_extra_days = last_extra_days = running_days = 0.0
        for activity in range(tables.activities):
            unexpected = (true_multiplier[activity] - 1) * extra_to_come(progress, activity)
            if unexpected != 0:
                if progress.started[activity]:
                    finish = problem.running_finish[activity]
                    running_days += unexpected
                else:
                    finish = finish_of(search.decoder, problem.task[activity])
                # A replan can make up for an early delay, but not for one near the end.
                nearness_to_end = 1 / (1 + 4 * (plan.makespan - finish) / tables.horizon)
                extra_cost += pro_rata(tables, progress.mode[activity], unexpected)
                extra_days += unexpected
                late_extra_days += unexpected * nearness_to_end
                last_extra_days += unexpected * nearness_to_end**4

        slack = problem.days_left - max(plan.makespan, 0)
        days_late_already = max(0, -problem.days_left)
        penalty = tables.penalty * (max(0, -slack) - days_late_already)
        values = (
            extra_cost / tables.typical_cost,
            slack / tables.horizon,
            penalty / tables.typical_cost,
            extra_days / tables.horizon,
            late_extra_days / tables.horizon,
            last_extra_days / tables.horizon,
            running_days / tables.horizon,
        )
        for column in range(len(values)):
            batch.summary[slot, column] = values[column]


@inlined
def _days_to_be_lost(progress: Progress, realised: RealisedScenario, activity: int) -> float:
    """The days that rework and overruns will still add to the activity, in its current mode."""
    tables = progress.tables
    mode = progress.mode[activity]
    if WIDE:
        if not progress.started[activity]:
            return max(0.0, realised_ticks(tables, realised, activity, mode) - tables.duration[mode])
        planned = ticks_between(tables, activity, progress.today, progress.attempt_end[activity])
        return max(0.0, ticks_left(progress, realised, activity) - planned)
    attempt = progress.attempt[activity]
    days = 0.0
    while realised.sent_back[activity, attempt]:
        days += 1 + int(realised.at[activity, attempt] * tables.duration[mode])
        attempt += 1
    return days
