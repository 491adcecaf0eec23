"""The named benchmark suites."""

from dataclasses import replace

from rework_env.errors import require_choice
from rework_env.formats.projects import BUNDLED, load_project
from rework_env.generator import GENERATORS
from rework_env.generator.small import small_project
from rework_env.model.project import Project

_FIRST_SEED = 20_210_901  # the suites' seeds are kept out of all training and tuning
_GENERATED, _SMALL = 50, 30


def suite(name: str = "standard") -> list[Project]:
    """`generated` is 50 fixed projects of the `random-varied` family; `standard` puts the bundled ones first.

    `small` is 30 fixed projects whose exact optimum is known.
    """
    require_choice("suite", name, ("standard", "generated", "small"))
    if name == "small":
        return [replace(small_project(_FIRST_SEED + index), name=f"small-{index + 1:02}") for index in range(_SMALL)]
    generate = GENERATORS["random-varied"].generate
    generated = [replace(generate(_FIRST_SEED + index), name=f"suite-{index + 1:02}") for index in range(_GENERATED)]
    return [*map(load_project, BUNDLED), *generated] if name == "standard" else generated
