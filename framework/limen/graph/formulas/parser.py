"""Parses a formula into postfix order. Nothing here recurses, so length and depth are free."""

import functools
import math
import re
from typing import NamedTuple, NoReturn

from limen.contract.errors import StudyError
from limen.graph.formulas.functions import CONNECTIVES, FUNCTIONS, function_hint
from limen.study.scopes import scope_of
from limen.units.unit import NUMBER, parse_unit

LONGEST = 1_000_000
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_PRECEDENCE = {
    sign: level
    for level, signs in enumerate([["or"], ["and"], COMPARISONS, "+-", "*/", ["neg"], ["**"]])
    for sign in signs
}
_SPELLINGS = {"−": "-", "≤": "<=", "≥": ">="}
_LETTER = r"(?:[A-Za-z0-9_]|[^\x00-\x7f\s−–—≤≥×÷·²³])"
_TOKEN = re.compile(
    rf"\s*(?:(?P<number>{NUMBER})(?![\w.])"
    rf"|\(\s*(?P<quantity>[-+−]?{NUMBER})\s+(?P<unit>(?:[^\W\d]|[%‰°]|1/)"
    r"(?:[^()]|\([^()]{1,50}\)){0,200}?)\)"
    rf"|(?P<name>(?![0-9]){_LETTER}+(?:\.{_LETTER}+)*)(?P<call>\s*\()?"
    r"|(?P<sign>\*\*|[<>=!]=|[-+*/<>(),\[\]−≤≥])|(?P<other>[\w.]+|\S))"
)
_HINTS = {
    "^": "write a power as **",
    "²": "write a power as **2",
    "³": "write a power as **3",
    "=": "a formula is the right-hand side alone; compare with ==",
    "%": "write a percentage in parentheses, as (5 %)",
    **dict.fromkeys("–—", "write a minus as -"),
    **dict.fromkeys("×·", "write a product with *"),
    **dict.fromkeys("{}", "group with ( and )"),
    **dict.fromkeys("&|", "join comparisons with the words 'and' and 'or'"),
}


class Operation(NamedTuple):
    """A "number" with its unit, a "name", or an operator, function, "list" or "index"."""

    kind: str
    text: str = ""
    number: float = 0.0
    operands: int = 0


class Formula(NamedTuple):
    text: str
    operations: tuple[Operation, ...]
    names: tuple[str, ...]


def is_name(text: object) -> bool:
    return isinstance(text, str) and text.isidentifier() and "·" not in text


def parse(text: str) -> Formula:
    """The names in a part's formula become the full ones."""
    formula, scope = _parsed(str(text)), scope_of(text)
    if not scope.prefix:
        return formula

    def in_full(each: Operation) -> Operation:
        if each[:2] == ("name", "pi") and not scope.defines_pi:
            return Operation("number", "", math.pi)
        return each._replace(text=scope.prefix + each.text) if each.kind == "name" else each

    return _formula(formula.text, tuple(map(in_full, formula.operations)))


@functools.lru_cache(maxsize=256)
def _parsed(text: str) -> Formula:
    if len(text) > LONGEST:
        raise StudyError(f"the formula has {len(text):,} characters; the limit is {LONGEST:,}")
    return _formula(text, tuple(_Parser(text.strip()).operations()))


def _formula(text: str, operations: tuple[Operation, ...]) -> Formula:
    names = dict.fromkeys(each.text for each in operations if each.kind == "name")
    return Formula(text, operations, tuple(names))


class _Parser:
    """Dijkstra's shunting yard."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.place = 0
        self.output: list[Operation] = []
        self.waiting: list[str] = []
        self.open: list[tuple[str, int]] = []  # each open bracket's function, and its arguments

    def operations(self) -> list[Operation]:
        wants_value = True
        for token in _TOKEN.finditer(self.text):
            word = token[0].lstrip()
            self.place = token.end() - len(word)
            if token["other"]:
                hint = "; write 2 * x for a product, and a space before a unit"
                hint = f"; {_HINTS[word]}" if word in _HINTS else hint * word[0].isdigit()
                self.refuse(f'"{word[:30]}" is not allowed in a formula', hint)
            wants_value = self.value(token) if wants_value else self.operator(token)
        self.place = len(self.text)
        if wants_value:
            self.refuse("the formula ends where a number or a name was expected")
        if self.open:
            self.refuse(f'a "{"[" if self.within("list", "index") else "("}" is never closed')
        self.release(0)
        return self.output

    def value(self, token: re.Match[str]) -> bool:
        """Takes a token where a value is due, and says whether one is still due."""
        name, sign = token["name"], _SPELLINGS.get(token["sign"], token["sign"])
        if token["call"] or sign == "(":
            if name and name not in FUNCTIONS:
                self.refuse(f'there is no function "{name}"', function_hint(name))
            self.begin(name or "")
        elif sign == "[" and self.within("interp") and self.waiting[-1] == "(":
            self.begin("list")
        elif sign == "[":
            self.refuse(
                '"[" is not allowed here', "; group with ( and ), and define a list under a name"
            )
        elif sign == "-":
            self.waiting.append("neg")
        elif sign and sign != "+":
            self.refuse(f'found "{sign}" where a number or a name was expected')
        elif name:
            if not all(map(is_name, name.split("."))):
                self.refuse(f'"{name[:30]}" is not a name')
            self.output.append(Operation("name", name))
        elif not sign:
            number = float((token["number"] or token["quantity"]).replace("−", "-"))
            if math.isinf(number):
                self.refuse("the number is too large")
            parse_unit(token["unit"] or "")
            self.output.append(Operation("number", token["unit"] or "", number))
        return bool(sign or token["call"])

    def operator(self, token: re.Match[str]) -> bool:
        sign = _SPELLINGS.get(token["sign"], token["sign"])
        sign = token["name"] if token["name"] in CONNECTIVES else sign
        if sign in _PRECEDENCE:
            if sign in COMPARISONS:
                self.release(_PRECEDENCE["+"])
                if self.waiting and self.waiting[-1] in COMPARISONS:
                    self.refuse("comparisons cannot be chained", "; write a < b and b < c")
            self.release(_PRECEDENCE[sign] + (sign == "**"))
            self.waiting.append(sign)
            if token["call"]:  # as in "and (b < c)"
                self.begin("")
            return True
        if sign == "[":
            self.begin("index")
            return True
        if sign == "," and self.within("index"):
            self.refuse("a vector takes one position, as in wires[1]")
        if sign in (")", "]") and (sign == "]") != self.within("list", "index"):
            self.refuse(f'"{sign}" is not allowed here')
        if sign not in (")", "]", ","):
            self.refuse(
                f'an operator is missing before "{token[0].strip()[:30]}"',
                "; write a product with *, and a quantity in parentheses, as (85 kN)",
            )
        if sign == "," and not (self.open and self.open[-1][0]):
            self.refuse("a comma stands outside a function", "; write decimals with a point")
        if not self.open:
            self.refuse('a ")" closes nothing')
        self.release(0)
        function, count = self.open.pop()
        if sign == ",":
            self.open.append((function, count + 1))
            return True
        self.waiting.pop()
        if function:
            fewest, most = FUNCTIONS[function].arguments if sign == ")" else (1, math.inf)
            if not fewest <= count <= most:
                wanted = f"{fewest} or more" if most > fewest else fewest
                self.refuse(f"{function} takes {wanted} argument{'s' * (most > 1)}, not {count}")
            self.output.append(Operation(function, operands=count))
        return False

    def begin(self, function: str) -> None:
        self.waiting.append("(")
        self.open.append((function, 1 + (function == "index")))  # the vector is its first operand

    def within(self, *functions: str) -> bool:
        return bool(self.open) and self.open[-1][0] in functions

    def release(self, precedence: int) -> None:
        while self.waiting and _PRECEDENCE.get(self.waiting[-1], -1) >= precedence:
            sign = self.waiting.pop()
            self.output.append(Operation(sign, operands=1 if sign == "neg" else 2))

    def refuse(self, found: str, hint: str = "") -> NoReturn:
        start = max(0, self.place - 30)
        around = "..." * (start > 0) + self.text[start : self.place + 30]
        raise StudyError(f'{found}, at character {self.place + 1} of "{around}"{hint}')
