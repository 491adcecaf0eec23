"""Which seeds a run plays."""

MOST_EPISODES = 2**30  # for one purpose, so that the seeds of two purposes never meet
_PURPOSES = ("report", "tuning", "validation", "training")


def episode_seeds(seed: int, count: int, purpose: str = "report") -> range:
    """The environment's seeds for a run. No two runs or purposes share any, and run 0 reports on 0, 1, 2, ..."""
    first = seed * 2**32 + _PURPOSES.index(purpose) * MOST_EPISODES
    return range(first, first + count)
