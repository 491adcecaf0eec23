"""Any input gives a project that runs, or a ProjectError. REWORK_FUZZ=5000 makes it a long run."""

import contextlib
import io
import os
import random
import re
import zipfile

import pytest

from rework_env import ProjectError, ReworkEnv, load_project, load_status
from tests.support import DATA, PLANNERS, PROGRAMS, SHEETS, TASK_LISTS, play

ROUNDS = int(os.environ.get("REWORK_FUZZ", 300))
SPLINTERS = [
    *b"0 1 -1 2.5 1,200 1e999 1e-999 100000 1000000000 NaN null true".split(),
    *b'[] {} [ " , ; % / . : * = FS SS+2 9999 1899-01-01 edays &x; Total Crew "\\ud800"'.split(),
    *(b"", b"\n", b"\t", b"\r", b"\0", b"\xff", b"9" * 30, b"9" * 5000, "²٣한€".encode(), b"Capacity x,1\n"),
]
SAMPLES = [DATA / "small.mm", DATA / "small.rcp", DATA / "worked-example.json", *sorted(SHEETS.glob("*.*"))]
SAMPLES += [*sorted(PROGRAMS.iterdir()), TASK_LISTS / "ms-project-export.xlsx", TASK_LISTS / "merged.xlsx"]
SAMPLES += [
    TASK_LISTS / f"{name}.csv" for name in ("outline-number", "dates-only", "elapsed-lag", "crashing", "three-point")
]


def mutate(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        pieces = rng.choice([re.split(rb"(\W)", data), re.split(rb"(\n)", data), re.split(rb"(\d+)", data)])
        one, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        pieces[one] = rng.choice(
            [rng.choice(SPLINTERS), pieces[other], pieces[one] * 2, pieces[one] + rng.choice(SPLINTERS)]
        )
        data = b"".join(pieces[: one + 1] if rng.random() < 0.03 else pieces)
    return data


def mutate_inside(data, rng):
    """Damage to the archive itself rarely gets past its checksums, so most of it goes to a member."""
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result := io.BytesIO(), "w") as target:
        victim = rng.choice([name for name in source.namelist() for _ in range(8 if "sheet2" in name else 1)])
        for name in source.namelist():
            target.writestr(name, mutate(source.read(name), rng) if name == victim else source.read(name))
    return result.getvalue()


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_damaged_file_is_read_or_refused(sample, tmp_path):
    rng, path = random.Random(sample.name), tmp_path / sample.name
    office, accepted = load_project(SHEETS / "clean.csv"), 0
    for _ in range(ROUNDS):
        damage = mutate_inside if sample.suffix == ".xlsx" and rng.random() < 0.9 else mutate
        path.write_bytes(damage(sample.read_bytes(), rng))
        project = status = None
        with contextlib.suppress(ProjectError):
            project, status = (
                (office, load_status(path, office, 20)) if "status" in sample.name else (load_project(path), None)
            )
        if project:
            status = status or project.status
            env = ReworkEnv(project, rng.choice(PLANNERS), effort=0.05)
            assert -sum(step[1] for step in play(env, seed=0, options={"status": status})) == pytest.approx(
                env.outcome().total_cost
            )
            accepted += 1
    assert 0 < accepted < ROUNDS
