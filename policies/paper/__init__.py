"""The paper's experiment, and its claims."""
