"""How reading grows with a file: python -m benchmarks.reading FILE.xer

The file's activities, with their links and assignments, are repeated ten times.
"""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

from benchmarks.timing import print_table, seconds_each
from rework_env import load_project

_KEYS = {"task_id", "pred_task_id", "task_code"}


def repeated(text: str, times: int) -> str:
    lines, table, keyed = [], "", []
    for line in text.split("\n"):
        mark, *cells = line.split("\t")
        if mark == "%T":
            table = cells[0].strip()
        elif mark == "%F":
            keyed = [name in _KEYS for name in cells]
        lines.append(line)
        for copy in range(1, times if mark == "%R" and table in ("TASK", "TASKPRED", "TASKRSRC") else 0):
            own = (f"{cell}-{copy}" if is_key else cell for cell, is_key in zip(cells, keyed, strict=False))
            lines.append("\t".join([mark, *own]))
    return "\n".join(lines)


def check(path: Path) -> int:
    subprocess.run([sys.executable, "-m", "rework_cli", "check", path], check=True, capture_output=True)
    return 1


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(sys.argv[1]), Path(folder, "large.xer")
        large.write_text(repeated(small.read_text("latin-1"), 10), "latin-1")
        rows = []
        for label, work in ("`rework check`", check), ("`load_project` alone", lambda path: bool(load_project(path))):
            seconds = seconds_each({path: lambda path=path, work=work: work(path) for path in (small, large)}, rounds=3)
            rows.append([label, f"{seconds[small]:.2f} s", f"{seconds[large] / seconds[small]:.1f} times"])
    print_table(["", small.name, "Ten times the rows"], rows)


if __name__ == "__main__":
    main()
