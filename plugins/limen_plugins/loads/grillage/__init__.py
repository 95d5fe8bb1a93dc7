"""Girder moments of a simply supported deck, from a plane grillage."""

from pathlib import Path
from typing import Any

import limen
from limen_plugins.loads.grillage.deck import girder_moments


@limen.hookimpl
def limen_load_models() -> list[limen.Model[..., Any]]:
    return [girder_moments]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
