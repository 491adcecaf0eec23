"""One episode, told in the terminal."""

from policies.evaluation.episode_log import EpisodeLog, Step
from rework_cli.console import amount, say
from rework_env.plots.text import days, gantt_text
from rework_env.simulation.settings import DISPATCH


def show(log: EpisodeLog) -> None:
    project, outcome = log.project, log.outcome
    policy = getattr(log.contender.policy, "name", log.contender.name)
    planner = "" if log.contender.planner == DISPATCH else f" with the {log.contender.planner} planner"
    say(f"{project.name}: {policy}{planner}")
    for step in log.steps:
        if step.multiplier is None:
            _show_starts(log, step)
            continue
        least, most = step.multiplier
        multiplier = f"multiplier {least:.3g}" if least == most else f"multipliers {least:.3g} to {most:.3g}"
        say(f"  planned with {multiplier} to finish on day {days(step.planned_finish)}")
        judged, no_news = step.news, "the project ends" if step is log.steps[-1] else "work ends"
        news = ", ".join(f"{label} is sent back" if back else f"{label} passes" for label, back in judged)
        say(f"Day {days(step.stops_on)}: {news or no_news} (cost {amount(step.cost, like=outcome.total_cost)})")
    say()
    for line in gantt_text(project, outcome, outcome.finish_instant).split("\n"):
        say(line)
    total, work, penalty = (
        amount(cost, like=outcome.total_cost)
        for cost in (outcome.total_cost, outcome.activity_cost, outcome.penalty_cost)
    )
    finish = days(outcome.makespan)
    say(f"Finished on day {finish}. Total cost {total} = {work} for activities + {penalty} in penalties.")


def _show_starts(log: EpisodeLog, step: Step) -> None:
    for index in sorted(step.started, key=lambda index: log.outcome.activities[index].start):
        row = log.outcome.activities[index]
        say(f"Day {days(row.start)}: start {log.project.activities[index].label} in mode {row.mode}")
    for label, is_sent_back in step.news:
        say(f"  by day {days(step.stops_on)}, {label} {'is sent back' if is_sent_back else 'passes'}")
