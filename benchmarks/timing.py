"""Timing rivals side by side, and printing a Markdown table."""

import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

Key = TypeVar("Key")


def seconds_each(rivals: Mapping[Key, Callable[[], int]], rounds: int = 7) -> dict[Key, float]:
    """The median time per unit of work. Each rival returns how many units it did.

    They take turns, so that a machine that speeds up or slows down treats them all alike. A first round warms up.
    """
    samples: dict[Key, list[float]] = {key: [] for key in rivals}
    for _ in range(rounds + 1):
        for key, work in rivals.items():
            began = time.perf_counter()
            units = work()
            samples[key].append((time.perf_counter() - began) / units)
    return {key: statistics.median(seconds[1:]) for key, seconds in samples.items()}


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n| {' | '.join(heading)} |\n|{'---|' * len(heading)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
