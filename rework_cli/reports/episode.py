"""One episode, told in the terminal."""

from policies.evaluation.episode_log import EpisodeLog, Step
from rework_cli.console import amount, say
from rework_env.plots.text import days, gantt_text
from rework_env.simulation.settings import DISPATCH


def show(log: EpisodeLog) -> None:
    """Print what was decided and what happened at each step, then the Gantt chart and the cost."""
    policy = getattr(log.contender.policy, "name", log.contender.name)
    title = f"{log.project.name}: {policy}"
    if log.contender.planner != DISPATCH:
        title += f" with the {log.contender.planner} planner"
    say(title)

    for step in log.steps:
        if step.multiplier is None:
            _show_starts(log, step)
        else:
            _show_replan(log, step, *step.multiplier)
    say()
    _show_outcome(log)


def _show_replan(log: EpisodeLog, step: Step, least: float, most: float) -> None:
    """A step of RCPSPRework-v0, whose multipliers ranged from `least` to `most`."""
    multiplier = f"multiplier {least:.3g}" if least == most else f"multipliers {least:.3g} to {most:.3g}"
    say(f"  planned with {multiplier} to finish on day {days(step.planned_finish)}")
    if step.verdicts:
        happened = ", ".join(_verdict(label, is_sent_back) for label, is_sent_back in step.verdicts)
    elif step is log.steps[-1]:
        happened = "the project ends"
    else:
        happened = "work ends"
    say(f"Day {days(step.stops_on)}: {happened} (cost {amount(step.cost, like=log.outcome.total_cost)})")


def _show_starts(log: EpisodeLog, step: Step) -> None:
    """A step of RCPSPDispatch-v0."""
    rows = log.outcome.activities
    for index in sorted(step.started, key=lambda index: rows[index].start):
        row = rows[index]
        say(f"Day {days(row.start)}: start {log.project.activities[index].label} in mode {row.mode}")
    for label, is_sent_back in step.verdicts:
        say(f"  by day {days(step.stops_on)}, {_verdict(label, is_sent_back)}")


def _verdict(label: str, is_sent_back: bool) -> str:
    return f"{label} is sent back" if is_sent_back else f"{label} passes"


def _show_outcome(log: EpisodeLog) -> None:
    outcome = log.outcome
    for line in gantt_text(log.project, outcome, outcome.finish_instant).split("\n"):
        say(line)
    total = amount(outcome.total_cost, like=outcome.total_cost)
    work = amount(outcome.activity_cost, like=outcome.total_cost)
    penalty = amount(outcome.penalty_cost, like=outcome.total_cost)
    finish = days(outcome.makespan)
    say(f"Finished on day {finish}. Total cost {total} = {work} for activities + {penalty} in penalties.")
