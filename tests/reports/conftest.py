import re
from html.parser import HTMLParser
from importlib import resources

import pytest

import limen


class Page(HTMLParser):
    """A report as a reader meets it: tags, text by section, and tables as lists of dicts."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.text, self.rows = html, [], {}, {}
        self.svg_texts, self.figures, self.ids = [], [], []
        self._section, self._headings, self._row, self._open = "", [], None, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.append((tag, attributes))
        self.ids += [attributes["id"]] if "id" in attributes else []
        if tag == "section":
            self._section = attributes["id"]
        elif tag == "figure":
            self.figures.append(attributes["class"].split()[0])
        elif tag == "thead":
            self._headings = []
        elif tag == "tr":
            self._row, self._mark = [], attributes.get("class", "")
        elif tag in ("th", "td", "text"):
            self._open = {"th": self._headings, "td": self._row, "text": self.svg_texts}[tag]
            self._open.append("")

    def handle_endtag(self, tag):
        if tag in ("th", "td", "text"):
            self._open = None
        elif tag == "tr" and self._row:
            row = dict(zip(self._headings, self._row, strict=True))
            self.rows.setdefault(self._section, []).append(row | {"mark": self._mark})

    def handle_data(self, data):
        self.text[self._section] = re.sub(r"\s+", " ", self.text.get(self._section, "") + data)
        if self._open is not None:
            self._open[-1] += data

    def row(self, section, **wanted):
        (found,) = (r for r in self.rows[section] if wanted.items() <= r.items())
        return found

    @property
    def tone(self):
        return next(each["class"] for _, each in self.tags if each.get("id") == "verdict")


@pytest.fixture(scope="session")
def read():
    return Page


@pytest.fixture(scope="session")
def example():
    def load(name):
        plugins = resources.files("limen_plugins")
        (path,) = plugins.glob(f"*/*/examples/{name}.toml")
        return limen.load(path)

    return load


@pytest.fixture(scope="session")
def rod():
    """β = (R's mean - S's mean) / 50, which is 4 as it stands."""
    return limen.Study(
        variables={
            "R": {"dist": "normal", "mean": 300, "std": 40, "unit": "kN"},
            "S": {"dist": "normal", "mean": 100, "std": 30, "unit": "kN"},
        },
        limit_states={"yielding": "R - S"},
        analysis={"method": "form", "target_beta": 3.5},
    )


@pytest.fixture(scope="session")
def troubled(rod):
    """Over S's mean: a bound, two sound results, a failure, a miss and a doubt."""

    def moody(problem):
        mean = problem.moments()[0][0, 1]
        if mean == 50:
            return limen.Estimate(pf=0.0, interval=(0, 1e-5), status="doubtful", warnings=["none"])
        if mean == 125:
            return limen.Estimate(status="failed", warnings=["it broke"])
        found = problem.run("form")
        doubts = {"status": "doubtful", "warnings": ["unsure"]} if mean == 175 else {}
        return limen.Estimate(beta=found.beta, design_points=found.design_points, **doubts)

    return rod.extend(sweep={"S.mean": [50, 75, 100, 125, 150, 175]}).run(moody)
