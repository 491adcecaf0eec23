"""Clearing an episode's memory for the next one. In Python, this would take longer than a dozen dispatch steps."""

from rework_env.kernel.batch import Episode
from rework_env.kernel.compiler.compiling import entry_point


@entry_point
def clear_episode(episode: Episode) -> None:
    """Go back to day 0 of the project in `progress.tables`, with nothing started, and no spread or event at work.

    It serves both variants of the kernel. What it leaves alone is written before it is read.
    """
    progress = episode.progress
    tables = progress.tables
    progress.today = 0
    progress.plans_made = 0
    progress.event_cost = 0.0
    progress.events_are_charged = False
    progress.unstarted = tables.activities
    for activity in range(tables.activities):
        progress.order[activity] = tables.initial_order[activity]
        progress.mode[activity] = tables.initial_mode[activity]
        progress.started[activity] = False
        progress.awaits_judgement[activity] = False
        progress.attempt[activity] = 0
        progress.multiplier[activity] = 0.0
    if tables.wide:
        progress.work.scores = 0
        progress.work.score_sum = 0.0
        for activity in range(tables.activities):
            episode.realised.factor[activity] = 1.0
            episode.realised.scale[activity] = 1.0
            episode.realised.added[activity] = 0.0
