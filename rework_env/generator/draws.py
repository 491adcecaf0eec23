"""Random numbers that never change."""

import random
from collections.abc import Sequence

from rework_env.model import limits


class Dice:
    """Built on `random.random` alone, the one method whose sequence Python promises to keep."""

    def __init__(self, seed: int) -> None:
        self._next = random.Random(limits.whole_number("the seed", seed)).random

    def real(self, low: float, high: float) -> float:
        return low + (high - low) * self._next()

    def whole(self, low: int, high: int) -> int:
        return low + int((high - low + 1) * self._next())

    def sample(self, items: Sequence[int], count: int) -> list[int]:
        return sorted(sorted(items, key=lambda _: self._next())[:count])

    def chance(self, probability: float) -> bool:
        return self._next() < probability
