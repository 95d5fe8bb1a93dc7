"""Cracking and bending capacity of a prestressed concrete girder with broken tendons."""

from pathlib import Path
from typing import Any

import limen
from limen_plugins.resistance.pc_girder.capacity import moment_capacity
from limen_plugins.resistance.pc_girder.service import cracking_moment, decompression_moment


@limen.hookimpl
def limen_resistance_models() -> list[limen.Model[..., Any]]:
    return [moment_capacity, decompression_moment, cracking_moment]


@limen.hookimpl
def limen_examples() -> list[Path]:
    return sorted((Path(__file__).parent / "examples").glob("*.toml"))
