"""The site in a real browser, opened as files, and the faults that must stop its build."""

import base64
import inspect
import io
import os
import re

import nbformat
import pytest
from docutils.core import publish_doctree
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

import noisyspec
from docs import book, browser, reference, site

pytestmark = [
    pytest.mark.slow,
    pytest.mark.xdist_group("site"),
]  # One worker, so that each site is built once.

INSPECT = """async () => {
  await document.fonts.ready;
  const all = selector => [...document.querySelectorAll(selector)];
  return {
    formulas: all("article mjx-math").length,
    empty_formulas: all("article mjx-math").filter(math => !math.getBoundingClientRect().width).length,
    fonts: [...document.fonts].some(font => font.family.includes("MJX") && font.status == "loaded"),
    images: all("article img").filter(image => image.naturalWidth > 0).length,
    broken_images: all("img").filter(image => !image.naturalWidth).length,
    overflow: document.documentElement.scrollWidth - innerWidth,
  };
}"""


@pytest.fixture(scope="module")
def chromium():
    if not browser.find():
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No Chromium on the PATH or in $CHROMIUM.")
    with browser.launch() as running:
        yield running


@pytest.fixture
def page(chromium):
    """A tab of phone width. It fails the test on a script error, a failed load or a use of the network."""
    faults = []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    with chromium.new_page(viewport=browser.PHONE) as tab:
        tab.route(re.compile("^https?:"), refuse)
        tab.on("pageerror", faults.append)
        tab.on("requestfailed", lambda request: faults.append(request.url))
        yield tab
        assert not faults


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book") / "site"
    return folder, site.build(folder)


@pytest.fixture
def built(build):
    return build[0]


def test_the_site_builds_without_a_problem(build):
    _, problems = build
    assert not problems, "\n".join(problems)


def inspect_page(page, path):
    """Open a page, check what must hold on all of them, and return what it shows."""
    page.goto(path.as_uri())
    found = page.evaluate(INSPECT)
    assert found["overflow"] <= 0, path.name
    assert not found["broken_images"] and not found["empty_formulas"], path.name
    assert found["fonts"] or not found["formulas"], path.name
    return found


def test_every_page_shows_its_maths_and_figures_and_fits_a_phone(page, built):
    for path in book.pages():
        found = inspect_page(page, built / path.relative_to(book.NBS).with_suffix(".html"))
        cells = book.visible_cells(book.read(path))
        prose = re.sub("`[^`]*`", "", "".join(cell.source for cell in cells if cell.cell_type == "markdown"))
        outputs = [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]
        assert found["formulas"] >= len(re.findall(r"\$\$?[^$]+\$\$?", prose)), path.name
        assert found["images"] >= sum("image/png" in data for data in outputs), path.name


@pytest.mark.parametrize("term, target", [("refusal", "00_errors"), ("NoisyspecError", "00_api")])
def test_search_finds_a_term(page, built, term, target):
    page.set_viewport_size(browser.DESKTOP)
    page.goto((built / "index.html").as_uri(), wait_until="networkidle")
    page.fill("input.sidebar-search", term)
    page.keyboard.press("Enter")
    page.locator(f"#search-results a[href*='{target}.html']").first.wait_for()


def test_navigation_holds_every_notebook_in_reading_order(page, built):
    page.goto((built / "index.html").as_uri())
    links = page.locator(".sidebar-tree a").evaluate_all("links => links.map(a => a.getAttribute('href'))")
    paths = [path.relative_to(book.NBS).with_suffix(".html").as_posix() for path in book.pages()]
    paths.remove("index.html")
    assert [link for link in links if link.endswith("index.html")] == [
        f"{each}/index.html" for each in book.PARTS
    ]
    assert sorted(link for link in links if not link.endswith("index.html")) == sorted(paths)
    for folder in book.PARTS:
        chapters = [link for link in links if link.rpartition("/")[0] == folder][1:]
        assert chapters == sorted(chapters)


@pytest.mark.parametrize(
    "name", ["index", "06_finite/01_extents", "08_systems/01_two_variables", "11_internals/core/00_errors"]
)
def test_the_sidebar_fits_one_screen(page, built, name):
    page.set_viewport_size(browser.LAPTOP)
    page.goto((built / f"{name}.html").as_uri())
    assert page.locator(".sidebar-scroll").evaluate("list => list.scrollHeight <= list.clientHeight")


def test_the_papers_table_is_seen_whole(page, built):
    page.set_viewport_size(browser.LAPTOP)
    page.goto((built / "01_tutorials/02_the_paper.html").as_uri())
    box = page.locator(".cell_output:has(table.noisyspec)").first
    assert "ν₁₀" in box.inner_text() and box.evaluate("box => box.scrollWidth <= box.clientWidth")


def test_chapters_are_numbered_and_solutions_folded(page, built):
    page.goto((built / "02_paper/07_cumulants.html").as_uri())
    assert page.inner_text("h1").startswith("2.7 Cumulants")
    assert "-9/160" not in page.inner_text("article")
    page.locator(".tag_hide-cell summary").first.click()
    assert "-9/160" in page.inner_text("article")


def test_the_code_of_a_chapter_can_be_put_away(page, built):
    page.goto((built / "02_paper/07_cumulants.html").as_uri())
    assert "def cumulants" in page.inner_text("article")
    page.get_by_label("Show the package's code").uncheck()
    assert (
        "def cumulants" not in page.inner_text("article") and page.locator("article img").first.is_visible()
    )


def test_reference_describes_every_public_name(built):
    anchors = site.Page(built / f"{reference.PAGE}.html").anchors
    wanted = set()
    for name in noisyspec.__all__:
        value = getattr(noisyspec, name)
        is_module = inspect.ismodule(value)
        wanted |= (
            {f"{value.__name__}.{each}" for each in value.__all__} if is_module else {f"noisyspec.{name}"}
        )
    assert not wanted - anchors
    assert not [name for name in noisyspec.__all__ if not getattr(noisyspec, name).__doc__]


def build_sample(folder, *cells):
    """Build a book with one chapter, in a folder that the tools have never heard of."""
    metadata = {"kernelspec": {"name": "python3", "display_name": "python3", "language": "python"}}
    for name, body in {"index": [], "7_new_part/00_sample": cells}.items():
        path = folder / "nbs" / f"{name}.ipynb"
        path.parent.mkdir(exist_ok=True)
        title = new_markdown_cell("# Title\n\n## A section, named")
        nbformat.write(new_notebook(cells=[title, *body], metadata=metadata), path)
    return "\n".join(site.build(folder / "site", folder / "nbs"))


def showing(kind, content, source="result"):
    return new_code_cell(source, outputs=[new_output("display_data", {kind: content})])


def test_each_kind_of_cell_and_output_is_rendered(page, tmp_path):
    picture = io.BytesIO()
    Figure(figsize=(9, 2)).savefig(picture, format="png")
    wide = " + ".join(f"x_{{{n}}}" for n in range(40))
    assert not build_sample(
        tmp_path,
        new_markdown_cell(
            f"Text\n$$a\n+ b$$ goes on, ${wide}$ and\n\n$${wide}$$ [back](../index.ipynb#A-section,-named)"
        ),
        new_code_cell(f"#| export\nkept = '{wide}'"),
        new_code_cell("#| default_exp sample"),
        new_code_cell("#| export\nimport folded"),
        new_code_cell("#| hide\ndropped = 1"),
        showing("text/latex", f"$\\displaystyle {wide}$"),
        showing("text/latex", "Both $a$ and $b$"),
        showing(
            "text/html",
            f"<table class='noisyspec'><tr><td>$a &lt; b$<td>{wide}<td><code>$raw$</code></table>",
        ),
        showing("image/png", base64.b64encode(picture.getvalue()).decode(), "#| echo: false\ndropped"),
    )
    found = inspect_page(page, tmp_path / "site/7_new_part/00_sample.html")
    assert (found["formulas"], found["images"]) == (7, 1)
    text = page.inner_text("article")
    assert "import folded" not in text and "Imports of the module" in text
    assert "kept" in text and "$raw$" in text and "dropped" not in text and "#|" not in text
    assert page.locator(".sidebar-tree a").first.text_content() == "7 New part"


def test_the_build_reports_each_kind_of_fault(tmp_path):
    problems = build_sample(
        tmp_path,
        new_markdown_cell(r"$\unknowninprose$ [page](missing.ipynb) [section](../index.ipynb#Nowhere)"),
        new_markdown_cell("An open $formula"),
        showing("text/latex", r"$\frac{unclosed$"),
        showing("text/html", r"<p>$\unknowninhtml$ <a href='gone.html'>x</a> <a href='#lost'>y</a></p>"),
        showing("text/html", "<img src='https://example.invalid/remote.png'>"),
    )
    expected = (
        "unknowninprose missing.ipynb nowhere $formula unclosed unknowninhtml gone.html #lost remote.png"
    )
    assert not [word for word in expected.split() if word not in problems], problems


def test_a_lone_argument_is_a_list_item_and_not_code():
    lines = ["method: one way", "    or another."]
    reference.plain_docstring(None, "function", "f", None, None, lines)
    assert publish_doctree("\n".join(lines)).astext() == "method: one way or another."


def test_docstrings_are_read_as_plain_text():
    lines = [
        "The |Q_n| of z**n, for `Map`s.",
        "",
        "a: first",
        "    of two",
        "b: second",
        "",
        "Use:",
        "    f(*x)",
    ]
    reference.plain_docstring(None, "function", "f", None, None, lines)
    document = publish_doctree("\n".join(lines), settings_overrides={"halt_level": 1})
    assert [block.tagname for block in document] == ["paragraph", "bullet_list", "paragraph", "literal_block"]
    assert document[0].astext() == "The |Q_n| of z**n, for Maps."
