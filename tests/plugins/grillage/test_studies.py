from pathlib import Path

import numpy as np
import pytest

import limen
from limen_plugins.loads import grillage


def test_stiffer_cross_beams_relieve_the_loaded_girder():
    results = limen.load(Path(grillage.__file__).parent / "examples" / "grillage.toml").run()
    assert {result.status for result in results} == {"ok"}
    assert np.all(np.diff([result.beta for result in results]) > 0)


def test_a_random_load_on_a_deck_in_other_units():
    deck = limen.use(
        "grillage.girder_moments",
        span="2000 cm",
        girders=3,
        girder_spacing=["2000 mm", "2 m"],
        girder_inertia="3e7 cm**4",
        girder_torsion_constant="0 m**4",
        cross_beams=21,
        cross_beam_inertia="300 m**4",
        cross_beam_torsion_constant="0 m**4",
        area_loads=[{"load": "crowd", "from": "0 m", "to": "2000 mm"}],
    )
    result = limen.Study(
        variables={"crowd": limen.Normal(mean=5000, std=1000, unit="Pa")},
        models={"deck": deck},
        limit_states={"bending": "(500 kN*m) - deck.worst"},
    ).run("form")[0]
    share = 1 / 3 + 1 * 2 / 8  # Courbon's, of a load 1 m from the middle
    assert result.beta == pytest.approx(500 / (share * 2 * 20**2 / 8) - 5, abs=5e-3)
