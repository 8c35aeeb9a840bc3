"""The manual's commands and code run, at small sizes, and its links lead somewhere."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

import hhsg
from sweeps.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

SMALLER = {
    "sweep": ["executor=inline", "seed=range(2)", "field_seed=0"],
    "tune": ["executor=inline", "trials=3", "fields=2", "seeds=1", "holdout_fields=2", "holdout_seeds=1"],
}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("hhsg ")]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if commands(p) or blocks(p, "python")], ids=lambda p: p.name
)
def test_commands_and_code_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for words in commands(page):
        smaller = SMALLER.get(words[0], [])
        if words[0] == "sweep" and not any(word.startswith("network") or word == "smoke" for word in words):
            smaller = [*smaller, "network=paper100"]
        assert main([*words, *smaller]) == 0, words
    names = {}
    for code in blocks(page, "python"):
        exec(compile(code, page.name, "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    """`make docs` checks the site, but it also accepts a link with no ending, which a code host does not."""
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_links_to_every_page():
    targets = set(re.findall(r"\]\(([^)#]+)", (ROOT / "README.md").read_text()))
    assert {f"docs/{page.name}" for page in PAGES[1:]} - targets == {"docs/index.md"}


def test_the_example_in_the_packages_docstring():
    assert tuple(doctest.testmod(hhsg)) == (0, 3)
