"""Steps a second of RCPSPDispatch-v0 beside RCPSPRework-v0 and JobShopLib, on one thread: python -m benchmarks.direct

The actions are random legal ones. Choosing them and resetting take time, and are not counted as steps.
"""

import random
from collections.abc import Callable

import numpy as np
from job_shop_lib.generation import GeneralInstanceGenerator
from job_shop_lib.graphs import build_disjunctive_graph
from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

from benchmarks.timing import print_table, seconds_each
from benchmarks.workloads import batch_steps
from rework_env import DispatchEnv, DispatchVectorEnv

BATCH = 256


def our_batch() -> Callable[[], int]:
    envs, rng = DispatchVectorEnv(BATCH, "paper-1", workers=1), np.random.default_rng(0)
    envs.reset(seed=0)

    def work() -> int:
        steps = 0
        for _ in range(200):
            legal = envs.action_masks()
            steps += int(
                np.sum(envs.step((rng.random(legal.shape, np.float32) + legal).argmax(axis=1))[4].get("_was_masked", 0))
            )
        return steps

    return work


def our_single() -> Callable[[], int]:
    env, rng = DispatchEnv("paper-1"), random.Random(0)
    env.reset(seed=0)

    def work() -> int:
        for _ in range(3000):
            if env.step(rng.choice(np.flatnonzero(env.action_masks())))[2]:
                env.reset()
        return 3000

    return work


def job_shop() -> Callable[[], int]:
    """As many operations as paper-1 has activities, with its cheapest feature alone."""
    instance, rng = GeneralInstanceGenerator(num_jobs=5, num_machines=4, seed=0).generate(), random.Random(0)
    env = SingleJobShopGraphEnv(build_disjunctive_graph(instance), ["is_ready"])
    env.reset()

    def work() -> int:
        for _ in range(300):
            operation = rng.choice(env.dispatcher.available_operations())
            if env.step((operation.job_id, operation.machine_id))[2]:
                env.reset()
        return 300

    return work


def main() -> None:
    rivals = {
        f"`RCPSPDispatch-v0`, a batch of {BATCH}": our_batch(),
        "`RCPSPDispatch-v0`, single": our_single(),
        f"`RCPSPRework-v0`, a batch of {BATCH}": batch_steps(BATCH, 10, project="paper-1", workers=1),
        "JobShopLib, 20 operations": job_shop(),
    }
    seconds = seconds_each(rivals)
    ours = next(iter(seconds.values()))
    rows = ([name, f"{1 / each:,.0f}", f"{each / ours:.1f}"] for name, each in seconds.items())
    print_table(["Environment", "Steps a second", "Time / the first"], rows)


if __name__ == "__main__":
    main()
