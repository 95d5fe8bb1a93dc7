"""The reference page keeps up with the contract."""

import inspect
from pathlib import Path

import attrs
import pytest

import limen
import limen.testing
from limen.catalogue.kinds import HOOKS
from limen.contract import hooks

PAGE = (Path(__file__).parents[2] / "docs" / "plugin-reference.md").read_text("utf-8")
SPECIFIED = [name for name in vars(hooks) if name.startswith("limen_")]


@pytest.mark.parametrize(
    "names",
    [
        SPECIFIED,
        limen.testing.__all__,
        list(inspect.signature(limen.model).parameters)[1:],
        list(inspect.signature(limen.method).parameters)[1:],
        attrs.fields_dict(limen.Estimate),
        [*limen.Problem.__annotations__, *(n for n in vars(limen.Problem) if n[0] != "_")],
    ],
)
def test_the_page_gives_every_public_name(names):
    assert [name for name in names if f"`{name}`" not in PAGE] == []


def test_every_hook_is_registered():
    assert sorted(HOOKS) == sorted(SPECIFIED)
