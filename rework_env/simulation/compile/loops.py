"""The repeats of a project as the kernel's tables."""

import numpy as np
from numpy.typing import NDArray

from rework_env.kernel.core.tables import Loops
from rework_env.model.lowering.core import Lowered


def build_loops(lowered: Lowered, first_mode: NDArray[np.int64], duration: NDArray[np.int64]) -> Loops:
    project, count = lowered.project, len(lowered.core.activities)
    trigger, judge, share = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64), np.ones(count)
    whole, is_repeat = duration.copy(), np.zeros(len(duration), dtype=bool)
    for piece, repeat in lowered.repeats.items():
        original, first = project.activities[repeat.original], first_mode[piece] + 1
        trigger[piece], judge[piece], share[piece] = repeat.trigger, repeat.judge, repeat.share
        whole[first : first_mode[piece + 1]] = [
            project.resolution.ticks(m.duration, original.calendar) for m in original.modes
        ]
        is_repeat[first + np.array(project.usable_modes[repeat.original])] = True
    loss = _expected_losses(lowered, first_mode, duration)
    return Loops(
        count=len(lowered.repeats),
        trigger=trigger,
        judge=judge,
        share=share,
        loss=loss,
        whole=whole,
        is_repeat=is_repeat,
    )


def _expected_losses(
    lowered: Lowered, first_mode: NDArray[np.int64], duration: NDArray[np.int64]
) -> NDArray[np.float64]:
    """A loop is taken to be as long as its longest path, in the first modes."""
    core, loss = lowered.core, np.zeros(len(lowered.core.activities))
    start, finish = dict[int, int](), dict[int, int]()  # after the verdict
    for piece, repeat in lowered.repeats.items():
        _, *inside = core.arcs[piece]
        start[piece] = max(((start if arc.from_start else finish)[arc.other] for arc in inside), default=0)
        finish[piece] = start[piece] + duration[first_mode[piece] + 1 + lowered.project.first_modes[repeat.original]]
    for piece, repeat in reversed(list(lowered.repeats.items())):
        if repeat.original == repeat.judge:
            loss[repeat.trigger] = core.activities[repeat.trigger].risks[0] * (finish[piece] + loss[piece])
    return loss
