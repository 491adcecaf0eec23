"""The planners' random numbers (SplitMix64): a stream apart from the scenario's, and the same on every machine."""

import math

import numpy as np

from rework_env.kernel.compiler.compiling import inlined
from rework_env.kernel.compiler.structs import Struct

# The constants of Steele, Lea and Flood's generator, with Stafford's mixing function.
_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
# The shifts are unsigned too, as Numba takes a signed and an unsigned number together to another type.
_27 = np.uint64(27)
_30 = np.uint64(30)
_31 = np.uint64(31)
_32 = np.uint64(32)


class Random(Struct):
    """A generator. To seed it, set its state to any number."""

    state: int = 0


@inlined
def _next_32_bits(random: Random) -> int:
    bits = np.uint64(random.state) + _GAMMA
    random.state = np.int64(bits)  # type: ignore[assignment]
    bits = (bits ^ (bits >> _30)) * _MIX_1
    bits = (bits ^ (bits >> _27)) * _MIX_2
    return np.int64((bits ^ (bits >> _31)) >> _32)  # type: ignore[return-value]


@inlined
def below(random: Random, count: int) -> int:
    """A whole number in 0..count-1."""
    return (_next_32_bits(random) * count) >> 32


@inlined
def uniform(random: Random) -> float:
    """A number strictly between 0 and 1."""
    return (_next_32_bits(random) + 0.5) / 2.0**32


@inlined
def exponential(random: Random) -> float:
    """A draw from the exponential distribution with a mean of 1."""
    return -math.log(uniform(random))
