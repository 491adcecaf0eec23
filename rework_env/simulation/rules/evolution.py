"""The evolution strategy that tunes both `rule:tuned` and `rule:adaptive`.

It minimises a cost that can only be sampled. Each generation draws random perturbations of the parameters, and tries
each with both signs (antithetic sampling). The two rules of such a pair play the same scenarios (common random
numbers), so the difference of their costs says whether that perturbation leads up or down. The parameters then step
downhill.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rework_env.simulation.rules.play import SCENARIOS_IN_A_BLOCK

Floats = NDArray[np.float64]

PAIRS_IN_A_BLOCK = 2  # that share one block of scenarios, which spreads the cost of drawing it
RULES_IN_A_BLOCK = 2 * PAIRS_IN_A_BLOCK
_FEWEST_BLOCKS = 2  # in a generation, so that no step rests on one block's scenarios


@dataclass(frozen=True)
class Parameters:
    """A vector of parameters, and how it is perturbed.

    Attributes:
        start: Their first values.
        draw_noise: Given a number of pairs, draws a row of noise for each.
        sigma: A perturbation is the noise times this.
        bounds: The least and the greatest values that a step may lead to, if there are any.
    """

    start: Floats
    draw_noise: Callable[[int], Floats]
    sigma: float = 1.0
    bounds: tuple[float, Floats] | None = None


@dataclass(frozen=True)
class EvolutionStrategy:
    """The settings of a search.

    Attributes:
        most_pairs: The most antithetic pairs in one generation.
        population_divisor: A generation's blocks are the square root of all the pairs that can be afforded, over this.
            So a greater divisor gives more generations, and smaller ones.
        first_learning_rate: Long steps at first, to get away from the start.
        last_learning_rate: The rate falls geometrically towards this, so that the noise averages out.
    """

    most_pairs: int
    population_divisor: float
    first_learning_rate: float = 1.5
    last_learning_rate: float = 0.3

    def minimise(self, costs_of: Callable[..., Floats], vectors: Sequence[Parameters], schedules: int) -> list[Floats]:
        """Search for the parameters with the least expected cost.

        Args:
            costs_of: Takes an array of candidates for each of the vectors, by block, rule and parameter. Plays each
                block on fresh scenarios, and returns the mean costs by block and rule.
            vectors: What is tuned.
            schedules: The budget. One rule played on one scenario is one schedule.

        Returns:
            The last values of each vector.
        """
        pairs = self._pairs_in_a_generation(schedules)
        generations = schedules // (2 * pairs * SCENARIOS_IN_A_BLOCK)
        decay = self.last_learning_rate / self.first_learning_rate
        centres = [vector.start for vector in vectors]
        for generation in range(generations):
            noises = [vector.draw_noise(pairs) for vector in vectors]
            candidates = [
                _antithetic(centre, vector.sigma * noise)
                for centre, vector, noise in zip(centres, vectors, noises, strict=True)
            ]
            learning_rate = self.first_learning_rate * decay ** (generation / generations)
            weights = _pair_weights(costs_of(*candidates), learning_rate / pairs)
            for index, vector in enumerate(vectors):
                gradient = (weights * noises[index]).sum(axis=0)
                centres[index] = centres[index] - vector.sigma * gradient
                if vector.bounds is not None:
                    centres[index] = centres[index].clip(*vector.bounds)
        return centres

    def _pairs_in_a_generation(self, schedules: int) -> int:
        affordable_pairs = schedules / SCENARIOS_IN_A_BLOCK / 2
        blocks = np.sqrt(affordable_pairs) / self.population_divisor
        most_blocks = self.most_pairs // PAIRS_IN_A_BLOCK
        return PAIRS_IN_A_BLOCK * int(np.clip(blocks, _FEWEST_BLOCKS, most_blocks))


def _antithetic(centre: Floats, perturbations: Floats) -> Floats:
    """Each perturbation added and then subtracted, by block, rule and parameter."""
    pairs = np.stack([centre + perturbations, centre - perturbations], axis=1)
    return pairs.reshape(-1, RULES_IN_A_BLOCK, len(centre))


def _pair_weights(costs: Floats, scale: float) -> Floats:
    """A row for each pair: how much dearer its first rule is than its second, whatever the unit of cost."""
    differences = (costs[:, ::2] - costs[:, 1::2]).ravel()
    root_mean_square = np.sqrt(np.mean(differences**2))
    return scale * differences[:, None] / (root_mean_square or 1)
