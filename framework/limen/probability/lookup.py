"""From what a study writes as `dist` to its family."""

import sys
from typing import Any

from limen.catalogue.kinds import BUILT_IN
from limen.catalogue.lookup import Catalogue, Found
from limen.contract.errors import StudyError, at_key, suggestion
from limen.contract.family import Family

_SCIPY = "scipy"  # the built-in item that makes a family of any distribution of scipy.stats
_SCIPY_CLASSES = ("rv_frozen", "rv_generic", "_ProbabilityDistribution")


def is_scipy(candidate: object) -> bool:
    """Whether this is a distribution of scipy.stats, usable or not."""
    return "scipy.stats" in sys.modules and any(
        kind.__name__ in _SCIPY_CLASSES and kind.__module__.startswith("scipy.stats")
        for kind in type(candidate).__mro__
    )


def built_in_families(catalogue: Catalogue) -> dict[str, Family[..., Any]]:
    provided = catalogue.plugin(BUILT_IN["distribution"]).provided("distribution")
    return {name: found.item for name, found in provided.items() if name != _SCIPY}


def scipy_family(source: Any, catalogue: Catalogue, arrays: bool = False) -> Family[..., Any]:
    family: Family[..., Any] = catalogue.find("distribution", _SCIPY).item(source, arrays)
    return family


def family_of(dist: Any, catalogue: Catalogue) -> tuple[Family[..., Any], Found | None]:
    """The family, and where it comes from if that is not limen. A mistake starts with `dist`."""
    if isinstance(dist, Family):
        return dist, None
    with at_key("dist"):
        prefix, dot, short = dist.partition(".") if isinstance(dist, str) else ("", "", "")
        if is_scipy(dist) or (dot and prefix == _SCIPY and _SCIPY not in catalogue.names()):
            return scipy_family(short if dot else dist, catalogue), None
        if dot:
            found = catalogue.find("distribution", dist)
            return found.item, found
        families = built_in_families(catalogue)
        if isinstance(dist, str) and dist in families:
            return families[dist], None
    written = f'"{dist:.58}"' if isinstance(dist, str) else f"{dist!r:.60}"
    raise StudyError(f"dist: {written} is no distribution{suggestion(str(dist), families)}")
