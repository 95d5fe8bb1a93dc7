"""A steel portal frame, solved by PyNiteFEA."""

from pathlib import Path
from typing import Any

import limen

from .portal_frame import portal


@limen.hookimpl
def limen_load_models() -> list[limen.Model[..., Any]]:
    return [portal]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
