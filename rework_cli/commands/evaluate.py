from pathlib import Path
from typing import Annotated, Any

from typer import Option
from typer.core import TyperCommand

from rework_cli import console, options
from rework_cli.reading import Reading, with_reading_flags


class EvaluateCommand(TyperCommand):
    """Lets `--hindsight` stand alone or take a word, which Typer's options cannot do."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        following = [*args[1:], ""]
        bare = [
            word == "--hindsight" and after not in ("exact", "heuristic")
            for word, after in zip(args, following, strict=False)
        ]
        return super().parse_args(
            ctx, [f"{word}=heuristic" if alone else word for word, alone in zip(args, bare, strict=True)]
        )


@with_reading_flags
def evaluate(
    projects: options.Projects = None,
    policy: Annotated[
        list[str] | None, Option(metavar="SPEC", help=f"{options.POLICY_HELP} Default: the paper's baselines.")
    ] = None,
    suite: Annotated[str | None, Option(help="Add a named set of projects: standard, generated or small.")] = None,
    episodes: options.Episodes = 1000,
    seed: options.Seed = 0,
    planner: options.Planner = None,
    effort: options.Effort = None,
    hindsight: Annotated[
        str | None, Option(metavar="[exact]", help="Add the cost with full knowledge; exact adds a proven bound.")
    ] = None,
    regret: Annotated[
        bool, Option("--regret", help="Measure against the exact optimum. On with --suite small, or --policy optimal.")
    ] = False,
    timing: Annotated[bool, Option("--timing", help="Add the time per decision. On with --suite.")] = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="Keep results here, and resume from here.")] = None,
    report: options.Report = None,
    as_json: options.Json = False,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    *,
    reading: Reading,
) -> None:
    """Compare policies on the same episodes."""
    import policies
    from policies.evaluation.outputs import OUTPUTS
    from rework_cli.reports import comparison
    from rework_env.formats.files import refuse_to_replace, write_bytes

    options.check_output(report, ".html", ".htm")
    refuse_to_replace([report, *(out / name for name in OUTPUTS if out)], projects or ())
    if suite:
        reading.refuse_changes("a suite is fixed")
    subjects = [reading.project_or_family(source) for source in projects or ([] if suite else ["paper-1"])]
    with console.progress_bar(options.RESUME_HELP if out else "With --out DIR, a run can be resumed.") as progress:
        results = policies.evaluate(
            subjects + list(policies.suite(suite) if suite else ()),
            policy,
            episodes,
            seed,
            planner=planner,
            effort=effort,
            hindsight=hindsight or False,
            regret=regret or None,
            workers=workers,
            out=out,
            cluster=cluster,
            progress=progress,
        )
    timing = timing or suite is not None
    if as_json:
        console.say_json(results.to_dict(timing))
    else:
        comparison.show(results, timing, only_overall=suite is not None)
    if report:
        write_bytes(report, comparison.page(results, timing))
        console.tell(f"Wrote {report}.")
