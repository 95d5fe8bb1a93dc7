"""Runs what the docs show, and checks that what they say it prints is what it prints."""

import re
import shlex
import sys
from pathlib import Path

import pytest

from limen.cli.main import main
from limen.study.reading import parse_toml

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# Its own test follows this page, in an environment where its plugin is installed.
FOLLOWED_ELSEWHERE = {"plugin-tutorial.md"}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize(
    "page", [each for each in PAGES if each.name not in FOLLOWED_ELSEWHERE], ids=name_of
)
def test_the_examples_of_a_page_run(page, tmp_path, monkeypatch, capsys):
    def limen(*arguments):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["limen", *arguments])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    namespace = {"__name__": "__main__"}
    for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            exec(compile(text, name_of(page), "exec"), namespace)
        elif language == "toml":
            assert parse_toml(text)
            if named := re.match(r"# (\S+\.toml)\n", text):
                Path(named[1]).write_text(text, encoding="utf-8")
                status, printed = limen("run", named[1])
                assert status == 0, printed
        elif language == "console":
            for command, shown in re.findall(r"^\$ limen (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                status, printed = limen(*shlex.split(command))
                assert status == (2 if "error:" in shown else 0), printed
                for part in shown.split("...\n"):
                    assert squeezed(part) in squeezed(printed), printed


def squeezed(text):
    return " ".join(text.replace("─", "").split())


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)(?:#([^)]+))?\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_index_leads_to_every_page():
    index = (ROOT / "docs" / "index.md").read_text(encoding="utf-8")
    pages = [each.relative_to(ROOT / "docs") for each in PAGES[1:] if each.name != "index.md"]
    own = [each.as_posix() for each in pages if each.parts[0] not in ("api", "examples")]
    assert [each for each in own if f"({each})" not in index] == []
