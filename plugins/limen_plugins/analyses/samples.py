"""What the analyses that sample a compiled study share."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

import limen

from .trials import Array

_MOST_NUMBERS = 2**22  # at once, since a sample holds every name
_LARGEST_BLOCK = 2**16
LEAST_SAMPLES = 100


def blocks(compiled: limen.Compiled, stream: int, most: int) -> Iterator[dict[str, Array]]:
    """Samples given the evidence, a block at a time, up to `most` in all."""
    width = sum(np.size(each) for each in compiled.at_mean.values())
    size = max(LEAST_SAMPLES, min(_LARGEST_BLOCK, _MOST_NUMBERS // width))
    for number in itertools.count():
        if (left := most - number * size) <= 0:
            return
        seed = np.random.SeedSequence([compiled.seed, stream, number]).generate_state(1)[0]
        yield compiled.sample(min(size, left), seed=int(seed))


def name_mistakes(compiled: limen.Compiled, key: str, name: object) -> Iterator[str]:
    graph = compiled.graph
    known = [n for n in graph if n in compiled.at_mean or graph.nodes[n]["kind"] == "limit_state"]
    if name not in known:
        yield f'{key}: the study has no quantity "{name}"{limen.suggestion(str(name), known)}'


def samples_mistakes(compiled: limen.Compiled, samples: int | None) -> Iterator[str]:
    models = (compiled.graph.nodes[name].get("model") for name in compiled.graph)
    if samples is None and any(each.expensive for each in models if each):
        yield "samples: the study has an expensive model, so say how many samples it may take"
    if samples is not None and samples < LEAST_SAMPLES:
        yield f"samples: found {samples}; expected {LEAST_SAMPLES} or more"
