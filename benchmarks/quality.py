"""Plan quality against PyJobShop's CP-SAT, each on one thread: python -m benchmarks.quality FOLDER

FOLDER holds sets of instances, and a makespans.csv with the columns file and best_known.
"""

import argparse
import csv
import statistics
import time
from collections import defaultdict
from pathlib import Path

import rework_env
from benchmarks.timing import print_table
from tests.support.reference import faults, spans_of


def our_makespan(path: Path, seconds: float, seed: int) -> tuple[int, float]:
    """The makespan of a plan that the reference checker accepts, and how long it took."""
    project = rework_env.load_project(path, due_date=0, penalty_per_day=1)
    began = time.perf_counter()
    plan = rework_env.plan(project, planner="improved", time_limit=seconds, seed=seed)
    took = time.perf_counter() - began
    if found := faults(project, spans_of(plan)):
        raise SystemExit(f"{path}: {found[0]}")
    return plan.makespan, took


def cp_sat_makespan(path: Path, seconds: float) -> float | None:
    import pyjobshop

    data = pyjobshop.read(path, "patterson" if path.suffix == ".rcp" else "psplib")
    result = pyjobshop.solve(data, time_limit=seconds, num_workers=1)
    return result.objective if result.status.name in ("OPTIMAL", "FEASIBLE") else None


def compare(name: str, best_known: dict[Path, int], arguments: argparse.Namespace) -> list[str]:
    """The row of one set: how far each solver is above the best known makespans, on average."""
    ours = {path: our_makespan(path, arguments.seconds, arguments.seed) for path in best_known}
    our_gap = statistics.mean(makespan / best_known[path] - 1 for path, (makespan, _) in ours.items())
    our_seconds = statistics.mean(took for _, took in ours.values())
    row = [name, str(len(ours)), f"{our_gap:.2%}", f"{our_seconds:.3f} s"]
    if not arguments.peer_seconds:
        return [*row, "-"]
    theirs = {path: cp_sat_makespan(path, arguments.peer_seconds) for path in best_known}
    gaps = [makespan / best_known[path] - 1 for path, makespan in theirs.items() if makespan is not None]
    unsolved = f", {len(theirs) - len(gaps)} unsolved" if len(gaps) < len(theirs) else ""
    return [*row, f"{statistics.mean(gaps or [float('nan')]):.2%}{unsolved}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=0.1)
    parser.add_argument("--peer-seconds", type=float, default=1.0, help="0 leaves CP-SAT out")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    sets: dict[str, dict[Path, int]] = defaultdict(dict)
    with (arguments.folder / "makespans.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            if row["best_known"]:
                sets[Path(row["file"]).parent.name][arguments.folder / row["file"]] = int(row["best_known"])
    rework_env.plan("paper-1")  # compile first
    heading = ["Set", "Files", f"Ours, {arguments.seconds:g} s", "Time taken", f"CP-SAT, {arguments.peer_seconds:g} s"]
    print_table(heading, (compare(name, best_known, arguments) for name, best_known in sets.items()))


if __name__ == "__main__":
    main()
