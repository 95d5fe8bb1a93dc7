import itertools
import re

from hypothesis import given, settings
from hypothesis import strategies as st

from limen_plugins.reports.wiring.cards import cards
from limen_plugins.reports.wiring.layout import CARD_WIDTH, WIDTH, picture
from limen_plugins.reports.wiring.outline import Box


@st.composite
def wirings(draw):
    """Formulas over earlier names, with limit states over any of them."""
    boxes = {f"x{n}": Box(f"x{n}", "random", "normal", []) for n in range(draw(st.integers(1, 12)))}
    for prefix, kind, least, most in (("f", "formula", 0, 40), ("g", "limit state", 1, 12)):
        for n in range(draw(st.integers(least, most))):
            needs = st.lists(st.sampled_from(list(boxes)), min_size=1, max_size=4, unique=True)
            boxes[f"{prefix}{n}"] = Box(f"{prefix}{n}", kind, "a + b " * n, draw(needs))
    return boxes


def traced(drawing):
    """The arrows as a reader follows them, from the picture's coordinates alone."""
    ends = {}
    for path in (*drawing.arrows, *drawing.lanes):
        numbers = [float(each) for each in re.findall(r"-?[\d.]+", path)]
        ends.setdefault(tuple(numbers[:2]), []).append((numbers[-3], numbers[-1]))
    for card in drawing.cards:
        waiting = [(card.x + CARD_WIDTH / 2, card.y + card.height)]
        for x, y in waiting:
            for point in (
                p for (a, b), to in ends.items() if abs(a - x) < 1.1 and b == y for p in to
            ):
                hit = [
                    c for c in drawing.cards if c.y == point[1] and 0 < point[0] - c.x < CARD_WIDTH
                ]
                yield from ((card.card, each.card) for each in hit)
                waiting += [] if hit else [point]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(wirings())
def test_boxes_never_overlap_and_arrows_join_what_the_study_joins(boxes):
    found = cards(boxes)
    drawing = picture(found)
    assert drawing.width < 1.6 * WIDTH and drawing.height < 1600
    for one, other in itertools.combinations(drawing.cards, 2):
        low, high = sorted((one, other), key=lambda each: each.y)
        assert abs(one.x - other.x) >= CARD_WIDTH or low.y + low.height < high.y
    assert all(0 <= each.x <= drawing.width - CARD_WIDTH for each in drawing.cards)
    key = {id(card): name for name, card in found.items()}
    shown = {key[id(each.card)]: each for each in drawing.cards}
    expected = {(need, name) for name in shown for need in boxes[name].needs if need in shown}
    assert {(key[id(a)], key[id(b)]) for a, b in traced(drawing)} == expected
    assert all(each.is_cut == bool({*each.card.needs} - {*shown}) for each in shown.values())


def test_a_hundred_variables_share_one_box():
    boxes = {f"x{n}": Box(f"x{n}", "random", "normal", []) for n in range(100)}
    drawing = picture(cards({"g": Box("g", "limit state", "a sum", list(boxes)), **boxes}))
    assert [each.title for each in drawing.cards] == ["g", "100 variables"]


def test_a_constant_is_shown_whole_on_the_box_that_uses_it():
    boxes = {
        "g": Box("g", "limit state", "x", ["damage_rate_of_the_gusset_end"]),
        "damage_rate_of_the_gusset_end": Box("damage_rate", "constant", "4580000 MPa**3/day", []),
    }
    (card,) = picture(cards(boxes)).cards
    assert [line.text for line in card.lines] == ["x", "damage_rate =", "4580000 MPa**3/day"]
