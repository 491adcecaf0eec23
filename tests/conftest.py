import json
import signal
import warnings
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from rework_cli.main import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=120, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the processes that the tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def rework(capsys, tmp_path, monkeypatch):
    """The command line, run in this process in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path / "unused")  # so that what a command adds to the path is taken back

    def call(*arguments):
        with warnings.catch_warnings(), pytest.raises(SystemExit) as stopped:  # noqa: PT012
            warnings.simplefilter("default")
            main(list(map(str, arguments)))
        return Finished(stopped.value.code, *capsys.readouterr())

    return call
