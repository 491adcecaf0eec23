"""Ways to choose the multiplier, and the harness that compares them."""

from policies.base import Policy
from policies.evaluation import evaluate
from policies.report import Report, Result
from policies.specs import from_spec
from policies.suites import suite

__all__ = ["Policy", "Report", "Result", "evaluate", "from_spec", "suite"]
