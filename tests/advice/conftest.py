import pytest

from rework_env.advice.forecast import methods


@pytest.fixture
def no_adaptive_rule(monkeypatch):
    """A forecast that dispatches keeps to the plan's modes, and spends no time on tuning a rule that picks them."""
    monkeypatch.setattr(
        methods, "adapting", lambda compiled, plan, workers: methods.dispatching(compiled, plan, 0, workers)
    )
