"""Each picture looks as it did when it was last looked at. `test_pictures.py` checks what it says.

To accept a new look, delete its file in tests/data/pictures, run this test once, and open the new file.
"""

import io
from dataclasses import replace

import matplotlib as mpl
import numpy as np
import pytest
from PIL import Image

from rework_env import Resource, StartedActivity, Status, plan
from rework_env.model.lowering.lift import early_schedule
from rework_env.plots import curves
from rework_env.plots.gantt import gantt_figure, gantt_gif
from rework_env.plots.load import load_figure
from rework_env.plots.network import network_figure
from rework_env.plots.style import image_bytes
from tests.support import DATA, ROOT
from tests.support.samples import shed

UNDER_WAY = Status(10, [StartedActivity("A", 1, 0, finish=2), StartedActivity("B", 1, 2, finish=5)])
UNDER_WAY = replace(UNDER_WAY, activities=[*UNDER_WAY.activities, StartedActivity("C", 1, 5, [9])])
TWO_RESOURCES = replace(shed(None), resources=[Resource("Crew", 1, changes=[(6, 3)]), Resource("Idle", 2)])
LONG_NAME = "A name that is far too long for any of these pictures to show it in full"
HISTORY = [{"steps": 1000 * n, "cost": cost, "difference_ci95": 1, "base": 7} for n, cost in enumerate([9, 5, 6])]
PICTURES = {
    "gantt": lambda: gantt_figure(shed(), plan(shed(), status=UNDER_WAY), 10),
    "load": lambda: load_figure(TWO_RESOURCES, early_schedule(TWO_RESOURCES), plan(TWO_RESOURCES), 0),
    "network": lambda: network_figure(shed()),
    "multipliers": lambda: curves.multiplier_figure({LONG_NAME: {LONG_NAME: [(2, 30, 5), (0, 10, 1), (1, 8, 2)]}}),
    "differences": lambda: curves.differences_figure([(LONG_NAME, -3, 2), ("b", 2, 2), ("c", 3, 1)], LONG_NAME),
    "learning-curve": lambda: curves.learning_curve(HISTORY, "M = 1", "base"),
}


def pixels(data):
    return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"), dtype=int)


@pytest.mark.skipif(
    f"matplotlib=={mpl.__version__}" not in (ROOT / "constraints.txt").read_text(), reason="another matplotlib"
)
@pytest.mark.parametrize("name", PICTURES)
def test_a_picture_looks_as_it_did(name):
    path, drawn = DATA / "pictures" / f"{name}.png", image_bytes(PICTURES[name]())
    if not path.exists():
        path.write_bytes(drawn)
        pytest.fail(f"{path} is new: look at it")
    now, then = pixels(drawn), pixels(path.read_bytes())
    assert now.shape == then.shape
    assert (abs(now - then).max(axis=2) > 16).sum() <= 4  # processors may round an edge differently


def test_an_animation_shows_each_plan_briefly_and_rests_on_the_last():
    frames = [(0, plan(shed())), (10, plan(shed(), status=UNDER_WAY))]
    gif = Image.open(io.BytesIO(gantt_gif(shed(), frames)))
    first = gif.info["duration"]
    gif.seek(1)
    assert (gif.n_frames, gif.size, first, gif.info["duration"], gif.info["loop"]) == (2, (960, 560), 700, 3000, 0)
