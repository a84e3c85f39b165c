"""The manual's pages hang together."""

import re

import pytest
import yaml

import farbeam
from helpers.workflow_runs import CHECKOUT

DOCS = sorted((CHECKOUT / "docs").glob("*.md"))
PAGES = [CHECKOUT / "README.md", CHECKOUT / "CHANGELOG.md", *DOCS]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_every_page_image_and_example_is_mentioned():
    readme, manual = prose(PAGES[0]), "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [page.name for page in DOCS if f"(docs/{page.name})" not in readme] == []
    shown = [*(CHECKOUT / "docs" / "images").iterdir(), *(CHECKOUT / "config" / "examples").glob("*.yaml")]
    assert [path.name for path in shown if path.name not in manual] == []


def test_the_version_is_the_same_everywhere():
    citation = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == farbeam.__version__
    assert re.findall(r"^## (\S+)", prose(PAGES[1]), flags=re.MULTILINE)[0] == farbeam.__version__
