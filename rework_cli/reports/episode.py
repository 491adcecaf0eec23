"""One episode, told in the terminal."""

from __future__ import annotations

from policies.evaluation.story import Step, Story
from rework_cli.console import amount, say
from rework_env.plots.text import days, gantt_text
from rework_env.simulation.settings import DISPATCH


def show(story: Story) -> None:
    project, outcome = story.project, story.outcome
    policy = getattr(story.contender.policy, "name", story.contender.name)
    say(
        f"{project.name}: {policy}"
        + f" with the {story.contender.planner} planner" * (story.contender.planner != DISPATCH)
    )
    for step in story.steps:
        if step.multiplier is None:
            _show_starts(story, step)
            continue
        least, most = step.multiplier
        multiplier = f"multiplier {least:.3g}" if least == most else f"multipliers {least:.3g} to {most:.3g}"
        say(f"  planned with {multiplier} to finish on day {days(step.planned_finish)}")
        judged, no_news = step.news, "the project ends" if step is story.steps[-1] else "work ends"
        news = ", ".join(f"{label} is sent back" if back else f"{label} passes" for label, back in judged)
        say(f"Day {days(step.stops_on)}: {news or no_news} (cost {amount(step.cost, like=outcome.total_cost)})")
    say()
    for line in gantt_text(project, outcome, outcome.makespan).split("\n"):
        say(line)
    total, work, penalty = (
        amount(cost, like=outcome.total_cost)
        for cost in (outcome.total_cost, outcome.activity_cost, outcome.penalty_cost)
    )
    finish = days(outcome.makespan)
    say(f"Finished on day {finish}. Total cost {total} = {work} for activities + {penalty} in penalties.")


def _show_starts(story: Story, step: Step) -> None:
    for index in sorted(step.started, key=lambda index: story.outcome.activities[index].start):
        row = story.outcome.activities[index]
        say(f"Day {days(row.start)}: start {story.project.activities[index].label} in mode {row.mode}")
    for label, is_sent_back in step.news:
        say(f"  by day {days(step.stops_on)}, {label} {'is sent back' if is_sent_back else 'passes'}")
