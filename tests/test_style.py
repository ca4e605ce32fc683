"""The rules of style that ruff does not know, checked on the exported package."""

import ast
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest

import alptmr
from alptmr import baselines

PACKAGE = Path(alptmr.__file__).parent
Check = Callable[[ast.AST], Iterator[ast.stmt | ast.expr]]


def is_private(name: str) -> bool:
    is_dunder = name.startswith("__") and name.endswith("__")
    return name.startswith("_") and not is_dunder


def private_imports(tree: ast.AST) -> Iterator[ast.stmt]:
    """An underscore means that only its own module uses the name."""
    for node in ast.walk(tree):
        if not isinstance(node, ast.ImportFrom):
            continue
        if any(is_private(alias.name) for alias in node.names):
            yield node


def is_swap(targets: list[ast.expr], values: list[ast.expr]) -> bool:
    left = [ast.unparse(target) for target in targets]
    right = [ast.unparse(value) for value in values]
    return left != right and sorted(left) == sorted(right)


def packed_assignments(tree: ast.AST) -> Iterator[ast.stmt]:
    """In `a, b = x, y` the reader has to pair the names with the values."""
    for node in ast.walk(tree):
        if not (isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)):
            continue
        for target in node.targets:
            unpacks = isinstance(target, ast.Tuple | ast.List)
            if unpacks and not is_swap(target.elts, node.value.elts):
                yield node


def walruses_in_calls(tree: ast.AST) -> Iterator[ast.expr]:
    """An assignment among a call's arguments is easily overlooked."""
    for node in ast.walk(tree):
        if not isinstance(node, ast.Call):
            continue
        for argument in [*node.args, *node.keywords]:
            yield from (n for n in ast.walk(argument) if isinstance(n, ast.NamedExpr))


@pytest.mark.parametrize(
    "check", [private_imports, packed_assignments, walruses_in_calls]
)
def test_the_package_keeps_the_rule(check: Check):
    modules = sorted(PACKAGE.rglob("*.py"))
    assert PACKAGE / "core" / "base.py" in modules
    offences = {
        f"{path.relative_to(PACKAGE)}:{node.lineno}: {ast.unparse(node)}"
        for path in modules
        for node in check(ast.parse(path.read_text(encoding="utf-8")))
    }
    assert not offences, "\n".join([str(check.__doc__), *sorted(offences)])


@pytest.mark.parametrize(
    ("check", "source"),
    [
        (private_imports, "from alptmr.core.base import _helper"),
        (private_imports, "from .base import Propagator, _helper as helper"),
        (private_imports, "def f():\n    from .base import __helper"),
        (packed_assignments, "a, b = 1, 2"),
        (packed_assignments, "a, b = b, a + b"),
        (packed_assignments, "[a, b] = 1, 2"),
        (packed_assignments, "def f(self):\n    self.a, self.b = a, b"),
        (walruses_in_calls, "f(a := 1)"),
        (walruses_in_calls, "f(key=1 + (a := 1))"),
    ],
)
def test_a_check_finds_what_breaks_its_rule(check: Check, source: str):
    assert list(check(ast.parse(source)))


@pytest.mark.parametrize(
    ("check", "source"),
    [
        (private_imports, "from alptmr import __version__"),
        (private_imports, "from .base import helper as _helper"),
        (packed_assignments, "a, b = f()"),
        (packed_assignments, "pair = 1, 2"),
        (packed_assignments, "a, b = b, a"),
        (packed_assignments, "x[i], x[j] = x[j], x[i]"),
        (walruses_in_calls, "if (a := f(1)) > 0:\n    pass"),
    ],
)
def test_a_check_passes_what_keeps_its_rule(check: Check, source: str):
    assert not list(check(ast.parse(source)))


@pytest.mark.parametrize("name", baselines.__all__)
def test_help_explains_each_parameter_of_a_baseline(name: str):
    estimator = getattr(baselines, name)()
    parameters = estimator.__doc__.partition("Attributes\n")[0]
    described = re.findall(r"^(\w+) : .*default=.*\n    \S", parameters, re.MULTILINE)
    assert sorted(described) == sorted(estimator.get_params())
