"""The rule player: the parallel schedule generation scheme, run on one scenario after another.

At each event it starts the work that is ready and fits, in the order of a priority rule. Begin with `state.py` for the
data and `play.py` for the algorithm. Only the wide variant of the kernel has it.
"""
