"""Typesets a study's formulas and a model's LaTeX as MathML."""

import html
import re
from collections.abc import Sequence
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from markupsafe import Markup, escape

from limen_plugins.reports.formatting import INPUT_DIGITS, figure, unit_text
from limen_plugins.reports.text import width_of

# A browser breaks no line inside <math>. What is wider than this many letters is therefore set as
# several elements in a row, without fractions or roots.
_WIDEST = 56
_LOGIC, _COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(6)
_INFIX = {
    **{word: (word, _LOGIC) for word in ("and", "or")},
    **{sign: (sign, _COMPARISON) for sign in "<>"},
    **{"<=": ("≤", _COMPARISON), ">=": ("≥", _COMPARISON)},
    **{"==": ("=", _COMPARISON), "!=": ("≠", _COMPARISON)},
    **{"+": ("+", _SUM), "-": ("−", _SUM), "*": ("·", _PRODUCT), "/": ("/", _PRODUCT)},
    "**": ("^", _POWER),
}
_BRACKETS = {"abs": "||", "floor": "⌊⌋", "ceil": "⌈⌉"}
_FUNCTIONS = {
    "log": "ln",
    "log10": "log₁₀",
    "normal_cdf": "Φ",
    "normal_quantile": "Φ⁻¹",
    "gamma": "Γ",
}
# Nothing else of a model's LaTeX reaches the page: no link, and no style.
_ATTRIBUTES = re.compile(
    "mathvariant|stretchy|fence|form|accent(under)?|linethickness|width|[lr]space|(min|max)size|"
    "displaystyle|scriptlevel|movablelimits|columnalign"
)


class _Term(NamedTuple):
    pieces: tuple[str, ...]
    """A line may break between two of these."""
    width: int
    level: int = _ATOM

    @property
    def row(self) -> str:
        return f"<mrow>{''.join(self.pieces)}</mrow>"


def formula(operations: Sequence[Any], name: str = "") -> Markup:
    """A node's `operations`, after "name =" if there is a name."""
    stack: list[_Term] = []
    for each in operations:
        first = len(stack) - each.operands
        stack[first:] = [_applied(each, stack[first:])]
    term = _joined(_leaf("mi", name), _leaf("mo", "="), stack[-1]) if name else stack[-1]
    return _math([term.row] if term.width <= _WIDEST else term.pieces)


def _applied(operation: Any, operands: Sequence[_Term]) -> _Term:
    kind, fits = operation.kind, all(each.width <= _WIDEST for each in operands)
    if kind == "name":
        return _leaf("mi", "π" if operation.text == "pi" else operation.text)
    if kind == "number":
        return _number(operation.number, operation.text)
    if kind == "neg":
        return _joined(_leaf("mo", "−"), _within(operands[0], _PRODUCT), level=_SUM)
    if kind == "/" and fits:
        above, below = operands
        width = max(above.width, below.width)
        return _Term((f"<mfrac>{above.row}{below.row}</mfrac>",), width, _POWER)
    if kind == "**" and fits:
        base, power = _within(operands[0], _ATOM), operands[1]
        return _Term((f"<msup>{base.row}{power.row}</msup>",), base.width + power.width, _POWER)
    if kind == "sqrt" and fits:
        return _Term((f"<msqrt>{operands[0].row}</msqrt>",), operands[0].width + 2, _POWER)
    if kind == "where" and fits:
        test, then, otherwise = operands
        rows = [
            (then, f"<mtext>if&nbsp;</mtext>{test.row}"),
            (otherwise, "<mtext>otherwise</mtext>"),
        ]
        cells = "".join(f"<mtr><mtd>{a.row}</mtd><mtd>{b}</mtd></mtr>" for a, b in rows)
        if (width := max(then.width, otherwise.width) + max(test.width, 9) + 6) <= 1.5 * _WIDEST:
            return _Term((f"<mrow><mo>{{</mo><mtable>{cells}</mtable></mrow>",), width, _LOGIC)
    if kind in _INFIX:
        sign, level = _INFIX[kind]
        left = _within(operands[0], level + (level in (_LOGIC, _COMPARISON, _POWER)))
        right = _within(operands[1], level + (kind not in ("+", "*")))
        return _joined(left, _leaf("mo", sign), right, level=level)
    if kind in _BRACKETS:
        return _bracketed(operands[0], _BRACKETS[kind])
    if kind == "index":
        position = operands[1] if operands[1:] else _number(operation.number, "")
        return _joined(_within(operands[0], _ATOM), _bracketed(position, "[]"))
    if kind == "range":
        start, end, count = operands
        words = (_leaf("mtext", each) for each in ("\xa0values from\xa0", "\xa0to\xa0"))
        return _joined(count, next(words), start, next(words), end)
    listed = [each for operand in operands for each in (_leaf("mo", ","), operand)][1:]
    if kind == "list":
        return _bracketed(_joined(*listed), "[]")
    return _joined(_leaf("mtext", _FUNCTIONS.get(kind, kind)), _bracketed(_joined(*listed)))


def _number(value: float, unit: str) -> _Term:
    digits, _, power = figure(value, INPUT_DIGITS).replace("-", "−").partition("e")
    term = _leaf("mn", digits)._replace(level=_SUM if value < 0 else _ATOM)
    if power:
        scale = _Term((f"<msup><mn>10</mn><mn>{power}</mn></msup>",), 4)
        term = _joined(term, _leaf("mo", "×"), scale, level=min(term.level, _PRODUCT))
    if unit:
        term = _joined(term, _leaf("mtext", f"\xa0{unit_text(unit)}"), level=_SUM)
    return term._replace(pieces=(term.row,))


def _leaf(tag: str, text: str) -> _Term:
    return _Term((f"<{tag}>{escape(text)}</{tag}>",), width_of(text) + (tag == "mo"))


def _joined(*terms: _Term, level: int = _ATOM) -> _Term:
    pieces = tuple(piece for each in terms for piece in each.pieces)
    return _Term(pieces, sum(each.width for each in terms), level)


def _within(term: _Term, level: int) -> _Term:
    """In brackets, if it binds more loosely than its place needs."""
    return term if term.level >= level else _bracketed(term)


def _bracketed(term: _Term, signs: str = "()") -> _Term:
    whole = _joined(_leaf("mo", signs[0]), term, _leaf("mo", signs[1]))
    return whole._replace(pieces=(whole.row,)) if term.width <= _WIDEST else whole


def _math(pieces: Sequence[str], display: bool = True) -> Markup:
    style = ' displaystyle="true"' * display
    return Markup("\u200b".join(f"<math{style}>{each}</math>" for each in pieces))


def equation(line: str) -> Markup:
    """A line of a model's `equations`: LaTeX, or a sentence with LaTeX between dollar signs."""
    parts = re.split(r"(?<!\\)\$", line)
    if len(parts) == 1:
        return latex(line, display=True)
    return Markup("").join(latex(each) if n % 2 else each for n, each in enumerate(parts))


def latex(text: str, display: bool = False) -> Markup:
    """LaTeX that cannot be read is shown as it was written."""
    from latex2mathml.converter import convert_to_element

    try:
        (row,) = convert_to_element(text)
    except Exception:  # the library's errors have no common class
        return Markup("<code>{}</code>").format(text)
    if len(html.unescape("".join(row.itertext()))) <= _WIDEST // 2:
        return _math([_serialised(row)], display)
    pieces = [""]
    for each in row:
        pieces[-1] += _serialised(each)
        if each.tag == "mspace" or html.unescape(each.text or "x") in "=+−,":
            pieces[-1] += "<mrow></mrow>"  # so that the sign keeps the spacing of an infix
            pieces.append("")
    return _math(pieces, display)


def _serialised(element: Element) -> str:
    """latex2mathml leaves text unescaped."""
    tag = element.tag if re.fullmatch("m[a-z]+", element.tag) else "mrow"
    kept = (f' {k}="{escape(v)}"' for k, v in element.items() if _ATTRIBUTES.fullmatch(k))
    text = html.unescape(element.text or "")
    upright = ' mathvariant="normal"' * (not element.attrib and bool(re.fullmatch("[Α-Ω]", text)))
    inner = str(escape(text)) + "".join(map(_serialised, element))
    return f"<{tag}{''.join(kept)}{upright}>{inner}</{tag}>"
