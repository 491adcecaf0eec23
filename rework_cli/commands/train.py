from pathlib import Path
from typing import Annotated

from typer import Option

from rework_cli import console, options
from rework_cli.reading import Reading, with_reading_flags


@with_reading_flags
def train(
    projects: options.Projects = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where the policy, checkpoint and logs go.")] = Path("runs/ppo"),
    steps: Annotated[int | None, Option(min=1, help="Environment steps in all. Default: 1,500,000.")] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the checkpoint in DIR, with its settings.")] = False,
    env: Annotated[
        str | None, Option(help="rework (the default), or dispatch for masked PPO on RCPSPDispatch-v0.")
    ] = None,
    imitate: Annotated[
        int | None, Option(min=0, metavar="STEPS", help="With dispatch: the first steps imitate the scenario planner.")
    ] = None,
    network: Annotated[str | None, Option(help="With dispatch: graph (the default) or scorer.")] = None,
    action_mode: Annotated[str | None, Option(help="scalar (the default), discrete or per_activity.")] = None,
    planner: Annotated[str | None, Option(help="paper (the default), improved or scenario.")] = None,
    effort: Annotated[float | None, Option(help="Scales the planner's work. Default: 1.")] = None,
    base_multiplier: Annotated[float | None, Option(help="The paper's M, which the action scales. Default: 1.")] = None,
    max_action: Annotated[float | None, Option(help="The largest value that an action selects. Default: 8.")] = None,
    seed: Annotated[int | None, Option(min=0, help="Fixes all random numbers. Default: 0.")] = None,
    envs: Annotated[int | None, Option(min=1, help="Episodes stepped together. Default: 128.")] = None,
    eval_every: Annotated[int | None, Option(min=1, help="Steps between checkpoints. Default: 250,000.")] = None,
    eval_episodes: Annotated[
        int | None, Option("--eval-episodes", "--episodes", min=2, help="Episodes of each validation. Default: 2,000.")
    ] = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    *,
    reading: Reading,
) -> None:
    """Train a policy with PPO, and write DIR/policy.npz."""
    from train import ppo

    subjects = [reading.project_or_family(source) for source in projects or ([] if resume else ["paper-1"])]
    settings = {
        "env": env,
        "imitate": imitate,
        "network": network,
        "action_mode": action_mode,
        "planner": planner,
        "effort": effort,
        "base_multiplier": base_multiplier,
        "max_action": max_action,
        "seed": seed,
        "envs": envs,
        "eval_every": eval_every,
        "eval_episodes": eval_episodes,
    }
    given = {name: value for name, value in settings.items() if value is not None}
    with console.progress_bar(f"Resume from the last checkpoint with: rework train --resume --out {out}") as progress:
        best = ppo.train(
            subjects or None, out=out, steps=steps, resume=resume, workers=workers, progress=progress, **given
        )
    if as_json:
        console.say_json(best | {"policy": str(out / "policy.npz")})
        return
    difference = console.amount(best["difference"], best["difference_ci95"], like=best["cost"], sign="+")
    console.say(f"Wrote {out / 'policy.npz'}, with the weights of step {best['steps']:,}.")
    baseline = f"M = {best['best_constant']:g}" if "best_constant" in best else "rule:lft"
    console.say(f"Validation cost {console.amount(best['cost'])}: {difference} against {baseline}.")
    console.say("The weights were picked on those seeds; `rework evaluate --policy` measures them on others.")
