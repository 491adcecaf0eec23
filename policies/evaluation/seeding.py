"""Seeding a user's random generators for each episode, so that an episode is the same wherever it is played."""

import contextlib
import random
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

# The global generators are the whole process's, so a worker's threads take turns with them.
_TURN = threading.RLock()


class _Generator(NamedTuple):
    seed: Callable[[int], Any]
    get_state: Callable[[], Any]
    set_state: Callable[[Any], Any]


@contextlib.contextmanager
def seeded_generators(generators: Sequence[Any]) -> Iterator[Callable[[int], None]]:
    """Gives a function that seeds these generators, and the global ones, for an episode. All are put back after."""
    shared = [random, np.random, *([sys.modules["torch"].default_generator] if sys.modules.get("torch") else [])]
    # A generator's number must not depend on whether torch happens to be loaded.
    numbered = [*enumerate(map(_controls_of, shared)), *enumerate(map(_controls_of, generators), start=3)]

    def seed_all(episode_seed: int) -> None:
        for number, generator in numbered:
            generator.seed(int(np.random.SeedSequence([episode_seed, number, 2]).generate_state(1)[0]))

    with _TURN:
        states = [generator.get_state() for _, generator in numbered]
        try:
            yield seed_all
        finally:
            for (_, generator), state in zip(numbered, states, strict=True):
                generator.set_state(state)


def _controls_of(generator: Any) -> _Generator:
    if isinstance(generator, random.SystemRandom):  # it has no state
        return _Generator(generator.seed, lambda: None, lambda state: None)
    if generator is random or isinstance(generator, random.Random):
        return _Generator(generator.seed, generator.getstate, generator.setstate)
    if isinstance(generator, np.random.Generator):
        bits = generator.bit_generator

        def set_state(state: Any) -> None:
            bits.state = state

        return _Generator(lambda seed: set_state(type(bits)(seed).state), lambda: bits.state, set_state)
    seed = generator.manual_seed if hasattr(generator, "manual_seed") else generator.seed
    return _Generator(seed, generator.get_state, generator.set_state)
