"""Plain projects beside an earlier release: python -m benchmarks.release CHECKOUT"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator

from benchmarks.timing import print_table

# It uses public names only, so that it runs in either checkout. It reports once, and again for each line of input.
_CHILD = """
import sys, time, rework_env
envs = rework_env.ReworkVectorEnv(32, sys.argv[1], sys.argv[2], workers=1)
began = time.perf_counter()
envs.reset(seed=0)
while True:
    print(time.perf_counter() - began, flush=True)
    input()
    began = time.perf_counter()
    envs.reset(seed=0)
    for _ in range(6 if sys.argv[2] == "scenario" else 40):
        envs.step(envs.action_for(1.4))
"""


def _timings(checkout: str, cache: str, project: str, planner: str) -> Iterator[float]:
    command, pipe = [sys.executable, "-c", _CHILD, project, planner], subprocess.PIPE
    environment = os.environ | {"REWORK_CACHE_DIR": cache}
    with subprocess.Popen(
        command, cwd=checkout, env=environment, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0
    ) as child:
        assert child.stdin and child.stdout  # noqa: PT018
        while True:
            yield float(child.stdout.readline())
            child.stdin.write(b"\n")


def compare(checkout: str, cache: str, project: str, planner: str) -> list[str]:
    old, new = (_timings(folder, cache, project, planner) for folder in (checkout, "."))
    compiling, *stepping = ((next(old), next(new)) for _ in range(10))
    ratio = statistics.median(now / then for then, now in stepping)
    first_use = f"{compiling[1]:.1f} s, {compiling[1] / compiling[0]:.2f} times" if compiling[0] > 3 else ""
    return [project, f"`{planner}`", f"{ratio:.2f} times", first_use]


def main() -> None:
    cases = [*(("paper-1", planner) for planner in ("paper", "improved", "scenario")), ("random", "paper")]
    with tempfile.TemporaryDirectory() as cache:
        print_table(
            ["Project", "Planner", "A step", "The first compile"],
            (compare(sys.argv[1], cache, *case) for case in cases),
        )


if __name__ == "__main__":
    main()
