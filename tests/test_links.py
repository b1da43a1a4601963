import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    titles = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_readme_lists_each_page_and_its_links_lead_somewhere(page):
    readme = PAGES[0].read_text("utf-8")
    assert page == PAGES[0] or f"({page.relative_to(ROOT).as_posix()})" in readme
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_each_heading_that_the_source_cites_exists():
    citation = re.compile(r'((?:"[^"]+",? (?:and )?)+)in (docs/[\w/-]+\.md)')
    cited = set()
    for file in [*ROOT.glob("gamesec/**/*.py"), *ROOT.glob("strategies/*.py")]:
        text = " ".join(file.read_text("utf-8").replace('"""', "").replace("#", "").split())
        for titles, page in citation.findall(text):
            cited.update((title, page) for title in re.findall(r'"([^"]+)"', titles))
    assert len(cited) > 8
    for title, page in cited:
        heading = rf"^(#+ {re.escape(title)}(:|$)|\*\*{re.escape(title)}\.\*\*)"
        assert re.search(heading, (ROOT / page).read_text("utf-8"), re.MULTILINE), title
