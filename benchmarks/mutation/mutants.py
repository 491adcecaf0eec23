"""The mutants of some folders: each is the source with one small change, made by Cosmic Ray."""

import ast
import itertools
import random
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from cosmic_ray import plugins
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code

# Cosmic Ray swaps each operator for every other. Most of those only raise a TypeError, and would flatter the tests.
_SWAPS = {
    "ReplaceBinaryOperator": "Add_Sub Sub_Add Mul_Div Div_Mul FloorDiv_Mul Mod_FloorDiv Pow_Mul",
    "ReplaceComparisonOperator": "Lt_LtE LtE_Lt Gt_GtE GtE_Gt Eq_NotEq NotEq_Eq Is_IsNot IsNot_Is",
    "ReplaceUnaryOperator": "Delete_Not Delete_USub",
}
OPERATORS = [
    *(f"{kind}_{swap}" for kind, swaps in _SWAPS.items() for swap in swaps.split()),
    "AddNot",
    "NumberReplacer",
    "ZeroIterationForLoop",
    "ReplaceAndWithOr",
    "ReplaceOrWithAnd",
    "ReplaceTrueWithFalse",
    "ReplaceFalseWithTrue",
    "ReplaceBreakWithContinue",
    "ReplaceContinueWithBreak",
]

Position = tuple[int, int]  # a line, counted from 1, and a column


class Mutant(NamedTuple):
    """One change to one file.

    Attributes:
        path: The file, from the root of the repository.
        line: Where the change begins.
        operator: Cosmic Ray's name for the kind of change.
        occurrence: Which of the operator's possible changes to the file it is, counted from 0.
    """

    path: str
    line: int
    operator: str
    occurrence: int

    def original(self) -> str:
        """The file as it is on disk."""
        return Path(self.path).read_text()

    def source(self) -> str:
        """The file with the change."""
        return mutate_code(self.original(), _operator(self.operator), self.occurrence)

    def function(self) -> ast.FunctionDef | None:
        """The outermost function in whose body the change is. A constant or a default value has none."""
        for node in ast.walk(ast.parse(self.original())):  # breadth first
            if isinstance(node, ast.FunctionDef) and node.body[0].lineno <= self.line <= node.end_lineno:
                return node
        return None


def draw_sample(folders: Iterable[str], count: int, seed: int) -> list[Mutant]:
    """Draw from all the mutants of the folders, each with the same chance."""
    paths = sorted(path for folder in folders for path in Path(folder).rglob("*.py"))
    mutants = [mutant for path in paths for mutant in _mutants_of(path)]
    random.Random(seed).shuffle(mutants)
    return list(itertools.islice(filter(_is_python, mutants), count))


def _is_python(mutant: Mutant) -> bool:
    """A change such as `if not found := ...` is a syntax error, which any test would catch."""
    try:
        ast.parse(mutant.source())
    except SyntaxError:
        return False
    return True


def _operator(name: str) -> Any:
    return plugins.get_operator(f"core/{name}")()


def _mutants_of(path: Path) -> Iterator[Mutant]:
    source = path.read_text()
    nodes = list(ast_nodes(get_ast(source)))
    types = list(_spans_of_types(source))
    # Cosmic Ray takes the star before keyword-only parameters for a multiplication.
    stars = {node.start_pos for node in nodes if node.type == "operator" and node.parent.type == "parameters"}
    for name in OPERATORS:
        operator = _operator(name)
        starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
        for occurrence, start in enumerate(starts):
            if start not in stars and not any(first <= start < end for first, end in types):
                yield Mutant(str(path), start[0], name, occurrence)


def _spans_of_types(source: str) -> Iterator[tuple[Position, Position]]:
    """Where the type annotations are. One with a call in it, such as `Annotated[int, Option(min=1)]`, is code."""
    for node in ast.walk(ast.parse(source)):
        annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
        if annotation and not any(isinstance(part, ast.Call) for part in ast.walk(annotation)):
            yield (annotation.lineno, annotation.col_offset), (annotation.end_lineno, annotation.end_col_offset)
