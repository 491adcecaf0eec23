"""Mutation testing: whether the tests catch small bugs that are put in on purpose.

`make mutation` first records which tests run each line. Then `mutants.py` draws a sample of bugs, `records.py` finds
the tests that run each one's line, and `trials.py` runs them with the bug put in. No file of the source is changed.

The share that is killed is a lower bound: a mutant meets its tests only for a while, and a test that starts the command
line as a program of its own does not see it. This needs `fork`, as on Linux.
"""
