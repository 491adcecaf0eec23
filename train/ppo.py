"""Train a policy with PPO: `train(...)`, `python -m train.ppo` or `rework train`."""

import importlib.metadata
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from policies.policy_file import SCORER
from rework_env.callbacks import OnProgress
from rework_env.errors import ProjectError, import_extra
from rework_env.formats.files import StrPath
from rework_env.formats.sources import ProjectLike, resolve, resolve_all
from rework_env.model import limits
from rework_env.simulation.settings import DISPATCH
from train.settings import Settings

__all__ = ["train"]

DEFAULT_STEPS = 1_500_000


def train(
    project: ProjectLike | None = None,
    *,
    out: StrPath,
    steps: int | None = None,
    resume: bool = False,
    workers: int | None = None,
    progress: OnProgress | None = None,
    **settings: Any,
) -> dict[str, float]:
    """Train into the folder `out`, and return the validation figures of the weights that were kept.

    `settings` are planner, effort, action_mode, base_multiplier, max_action, seed, envs, eval_every and eval_episodes.
    `env="dispatch"` trains on RCPSPDispatch-v0 instead, with `imitate` steps of imitation first, and the
    `network` "graph" or "scorer".
    With `resume`, what is left out is taken from the checkpoint, and only `steps`, the total, may differ from it.
    """
    folder, asked = Path(out), Settings(**settings)
    projects = None if project is None else resolve_all(project)
    steps = None if steps is None else limits.whole_number("the number of steps", steps, least=1)
    for module in "torch", "stable_baselines3", "tensorboard":
        import_extra(module, "train")
    from train.checkpoint import Checkpoint
    from train.trainer import Trainer

    if resume:
        state = Checkpoint.load(folder / "checkpoint.pt")
        for name in settings:
            if (was := getattr(state.settings, name)) != getattr(asked, name):
                raise ProjectError(
                    f"{folder}: this run's {name} is {was}, not {getattr(asked, name)}; it cannot change"
                )
        if projects not in (None, state.projects):
            raise ProjectError(f"{folder}: this run trains on other projects; they cannot change")
        state = replace(state, total_steps=steps or state.total_steps)
    else:
        if any((folder / name).exists() for name in ("checkpoint.pt", "policy.npz", "policy.zip")):
            raise ProjectError(f"{folder}: already holds a run; go on with --resume, or choose another folder")
        state = Checkpoint(projects or [resolve("paper-1")], asked, steps or DEFAULT_STEPS)
    if state.settings.env == DISPATCH:
        import_extra("sb3_contrib", "train")
        from train.dispatch import DispatchTrainer
        from train.scorer.trainer import ScorerTrainer

        (ScorerTrainer if state.settings.network == SCORER else DispatchTrainer)(state, folder, workers, progress).run()
        return dict(state.best)
    Trainer(state, folder, workers, progress).run()
    return state.best | {"best_constant": state.best_constant or 0.0}


if __name__ == "__main__":
    # The same as `rework train`. It is looked up as the installed command, because imports run the other way.
    [command] = importlib.metadata.entry_points(group="console_scripts", name="rework")
    command.load()(["train", *sys.argv[1:]])
