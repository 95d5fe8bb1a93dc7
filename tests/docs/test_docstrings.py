"""The API reference is made from the docstrings, so every public name and field needs one."""

import ast
import inspect
import itertools
import sys
from pathlib import Path

import pytest

import limen
import limen.testing
from limen.api import plugins
from limen.contract import hooks

PUBLIC = [(module, name) for module in (limen, limen.testing) for name in module.__all__]
VALUES = {"__version__": plugins, "hookimpl": hooks}  # which have no docstring of their own


def documented(body):
    """Each name that the statements define, and whether it has a docstring."""
    found = {}
    for statement, following in itertools.pairwise([*body, None]):
        if isinstance(statement, ast.FunctionDef):
            found[statement.name] = bool(ast.get_docstring(statement))
        elif "InitVar[" in ast.unparse(statement):
            continue  # an argument, which the class's docstring explains
        elif isinstance(statement, ast.Assign | ast.AnnAssign):
            text = getattr(following.value, "value", "") if isinstance(following, ast.Expr) else ""
            for target in getattr(statement, "targets", None) or [statement.target]:
                found[ast.unparse(target)] = isinstance(text, str) and bool(text)
    return found


def source_of(module):
    return ast.parse(inspect.getsource(module)).body


@pytest.mark.parametrize(("module", "name"), PUBLIC, ids=[name for _, name in PUBLIC])
def test_a_public_name_and_its_members_have_docstrings(module, name):
    if name in VALUES:
        assert documented(source_of(VALUES[name]))[name]
        return
    public = getattr(module, name)
    assert public.__doc__
    members = {}
    for base in reversed(getattr(public, "__mro__", ())):
        if base.__module__.startswith("limen."):
            body = source_of(sys.modules[base.__module__])
            (own,) = (each for each in body if getattr(each, "name", "") == base.__name__)
            members |= documented(own.body)
    assert [each for each, has in members.items() if not has and each[0] != "_"] == []


def test_the_api_reference_has_every_public_name_once():
    pages = (Path(__file__).parents[2] / "docs" / "api").glob("*.md")
    lines = [line for page in pages for line in page.read_text(encoding="utf-8").splitlines()]
    listed = [line.removeprefix("::: ") for line in lines if line.startswith("::: ")]
    assert sorted(listed) == sorted(f"{module.__name__}.{name}" for module, name in PUBLIC)
