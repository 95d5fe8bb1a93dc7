"""What every plot shares: colours, lettering that is never read as markup, and inline SVG."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from limen_plugins.reports.text import fitted, width_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Array = NDArray[Any]

# Red and amber are kept for what fails and what is in doubt. Markers tell curves apart in grey.
COLOURS = ("#1f5fa8", "#00876c", "#7b4fa3", "#4aa8d8", "#7a5c2e", "#c2569b", "#6b8e23", "#30343a")
MARKERS = "osDvPph*"
BLUE, RED, AMBER, GREY = COLOURS[0], "#b3261e", "#c77700", "#8a9099"
WIDE, HALF = 7.4, 3.65  # inches, for A4 and Letter alike

_LONGEST_LABEL, _LONGEST_TITLE, _LONGEST_NAME = 60, 44, 36
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # the browser sets the text, so it can be searched and in any script
    "font.size": 8.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e8eb",
    "legend.frameon": False,
    "legend.fontsize": 8,
}


def label_axes(ax: Axes, x: str = "", y: str = "") -> None:
    x, y = fitted(x, _LONGEST_TITLE), fitted(y, _LONGEST_TITLE)
    ax.set_xlabel(x, **_literal(x))
    ax.set_ylabel(y, **_literal(y))


def name_rows(ax: Axes, names: Sequence[str], room: int = _LONGEST_LABEL) -> None:
    """From the top down."""
    names = [fitted(each, room) for each in names]
    ax.set_yticks(range(len(names)), names, **_literal("".join(names)))
    ax.set_ylim(len(names) - 0.5, -0.5)


def add_legend(ax: Axes, entries: Sequence[tuple[Any, str]], **placing: Any) -> None:
    if not entries:
        return
    # The labels are set afterwards, since matplotlib hides those that start with "_".
    legend = ax.legend([handle for handle, _ in entries], ["-"] * len(entries), **placing)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        lines = [label] if width_of(label) <= _LONGEST_NAME else label.split(", ", 2)
        text.set(text="\n".join(fitted(each, _LONGEST_NAME) for each in lines), **_literal(label))


def _literal(text: str) -> dict[str, Any]:
    """The properties of text that is shown as it is, in a font that has its letters."""
    from matplotlib import font_manager, rcParams

    def lacking(path: str, letters: set[str]) -> set[str]:
        try:
            font = font_manager.get_font(path)
        except (OSError, RuntimeError):  # a font that was removed since matplotlib listed it
            return letters
        return {each for each in letters if not font.get_char_index(ord(each))}

    families = list(rcParams["font.family"])
    missing = {each for each in text if not each.isascii()}
    missing = missing and lacking(font_manager.findfont(font_manager.FontProperties()), missing)
    for font in sorted(font_manager.fontManager.ttflist, key=lambda f: f.name) if missing else ():
        usable = font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
        if missing and usable and (left := lacking(font.fname, missing)) != missing:
            families, missing = [*families, font.name], left
    return {"parse_math": False, "usetex": False, "fontfamily": families}


def as_svg(draw: Callable[[Axes], object], size: tuple[float, float], salt: str) -> str:
    """The same for any user's settings. `salt` keeps its ids apart from other figures'."""
    from matplotlib import style
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.figure import Figure

    text = io.StringIO()
    with style.context(["default", _STYLE | {"svg.hashsalt": salt}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=size, layout="constrained")
        FigureCanvasSVG(figure)
        draw(figure.add_subplot())
        unsigned = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", metadata=unsigned)
    svg = text.getvalue()
    svg = re.sub(r'(?<=<g) id="[^"]*"|<style.*?</style>', "", svg[svg.index("<svg") :], flags=re.S)
    opening, _, rest = svg.partition(">")
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", opening) + ">" + re.sub(r"\n *", " ", rest)
