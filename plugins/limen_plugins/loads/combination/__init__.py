"""The largest combined effect of loads that change at different rates."""

from pathlib import Path
from typing import Any

import limen
from limen_plugins.loads.combination.effect import largest_effect


@limen.hookimpl
def limen_load_models() -> list[limen.Model[..., Any]]:
    return [largest_effect]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
