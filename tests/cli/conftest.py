import pytest

from rework_env import save_project


@pytest.fixture
def planned(rework):
    """`rework plan` on a project. With 120 simulations, each outcome of `shed` comes exactly as often as it should."""

    def plan(project, *flags):
        save_project(project, "p.json")
        return rework("plan", "p.json", "--episodes=120", "--workers=1", *flags)

    return plan
