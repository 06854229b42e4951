"""The manual points only at things that exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MANUAL = sorted((ROOT / "docs").rglob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "models" / "README.md", *MANUAL]
# A script's name counts when bare: a module of ours may share it, and is cited by its path.
OUTSIDE_SCRIPT = re.compile(r"/acceptance\b|\bacceptance/|(?<![\w/])(?:score|rough|scans|awkward)\.py\b")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def anchors(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", prose, flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{name_of(page)}: {name}#{anchor}")
    assert broken == []


@pytest.mark.parametrize("page", MANUAL, ids=name_of)
def test_the_readme_lists_every_page(page):
    assert f"({name_of(page)})" in PAGES[0].read_text()


def test_every_test_and_file_that_it_names_exists():
    manual = "\n".join(page.read_text() for page in PAGES)
    tests = "\n".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    assert [name for name in re.findall(r"`(test_\w+)`", manual) if f"def {name}(" not in tests] == []
    paths = re.findall(r"`((?:tools|tests|models|systemd|edgebci)/[\w./-]+)[` ]", manual)
    assert paths and [path for path in paths if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_no_page_cites_a_script_outside_the_repository(page):
    assert OUTSIDE_SCRIPT.findall(page.read_text()) == []
