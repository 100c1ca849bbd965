"""The site in a real browser, opened as files, and the faults that must stop its build."""

import base64
import io
import os
import re

import nbformat
import pytest
from matplotlib.figure import Figure
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import expect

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


@pytest.mark.parametrize(
    "term, target",
    [
        ("refusal", "00_errors"),
        ("NoisyspecError", "class-NoisyspecError"),
        ("transfer operator", "15_glossary"),
    ],
)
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
    paths += [f"{entry.page}.html" for entry in reference.entries()]
    assert [link for link in links if link.endswith("index.html")] == [
        f"{each.as_posix()}/index.html" for each in book.parts()
    ]
    assert sorted(link for link in links if not link.endswith("index.html")) == sorted(paths)
    for folder in book.PARTS:
        chapters = [link for link in links if link.rpartition("/")[0] == folder][1:]
        assert chapters == sorted(chapters)


def address(built, name):
    return (built / book.by_name()[name].path).with_suffix(".html").as_uri()


def test_the_sidebar_shows_every_part_at_once_and_scrolls_to_the_open_chapter(page, built):
    page.set_viewport_size(browser.LAPTOP)
    page.goto((built / "index.html").as_uri())
    assert page.locator(".sidebar-scroll").evaluate("list => list.scrollHeight <= list.clientHeight")
    last = [chapters[-1].path for chapters in book.parts().values() if chapters]
    for path in [*last, reference.entries()[-1].page]:
        page.goto((built / path).with_suffix(".html").as_uri())
        expect(page.locator(".current-page > a")).to_be_in_viewport()


@pytest.mark.parametrize("width", [1100, 1300, 1366, 1600])
def test_the_contents_of_a_page_stand_beside_it(page, built, width):
    page.set_viewport_size({"width": width, "height": 760})
    page.goto(address(built, "paper.cumulants"))
    text, contents = (page.locator(each).bounding_box() for each in ("article", ".toc-tree"))
    assert text["x"] + text["width"] <= contents["x"] and contents["x"] + contents["width"] <= width
    page.evaluate("scrollTo({top: 2000, behavior: 'instant'})")
    expect(page.locator(".toc-tree")).to_be_in_viewport(ratio=1)


def test_a_figure_has_two_pixels_to_each_of_the_pages(page, built):
    page.set_viewport_size(browser.DESKTOP)
    page.goto((built / "index.html").as_uri())
    assert page.locator("article img").evaluate("image => image.naturalWidth / image.width") >= 1.99


def test_code_is_copied_and_its_calls_lead_to_their_pages(page, built):
    page.goto(address(built, "reference.recipes"))
    page.evaluate("navigator.clipboard.writeText = async text => { window.copied = text }; null")
    cell = page.locator(".cell_input", has_text='ns.lyapunov("4*x*(1 - x)")')
    cell.get_by_role("button", name="Copy").click()
    assert page.evaluate("window.copied") == 'ns.lyapunov("4*x*(1 - x)")'
    cell.get_by_role("link", name="lyapunov").click()
    page.wait_for_url("**/api/lyapunov.html")
    page.locator("article li", has_text="as for").get_by_role("link", name="average").first.click()
    page.wait_for_url("**/api/average.html")


def test_a_page_is_offered_as_a_notebook(page, built):
    page.goto(address(built, "tutorials.your_own_map"))
    name = page.get_by_role("link", name="Download as a notebook").get_attribute("href")
    assert book.read(built / "01_tutorials" / name).cells[0].source.startswith("# Your own")


def test_the_papers_table_is_seen_whole(page, built):
    page.set_viewport_size(browser.LAPTOP)
    page.goto((built / "01_tutorials/02_the_paper.html").as_uri())
    box = page.locator(".cell_output:has(table.noisyspec)").first
    assert "ν₁₀" in box.inner_text() and box.evaluate("box => box.scrollWidth <= box.clientWidth")


def test_chapters_are_numbered_and_solutions_folded(page, built):
    page.goto(address(built, "paper.cumulants"))
    assert page.inner_text("h1").startswith("2.7 Cumulants")
    assert "-9/160" not in page.inner_text("article")
    page.locator(".tag_hide-cell summary").first.click()
    assert "-9/160" in page.inner_text("article")


def test_the_code_of_a_chapter_can_be_put_away(page, built):
    page.goto(address(built, "paper.cumulants"))
    assert "def cumulants" in page.inner_text("article")
    page.get_by_label("Show the package's code").uncheck()
    assert (
        "def cumulants" not in page.inner_text("article") and page.locator("article img").first.is_visible()
    )


def test_each_public_name_has_a_page_that_fits_a_phone(page, built):
    for entry in reference.entries():
        inspect_page(page, built / f"{entry.page}.html")
        assert {"example", "see-also", "explained-in"} <= site.Page(built / f"{entry.page}.html").anchors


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
    png = base64.b64encode(picture.getvalue()).decode()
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
        showing("image/png", png, "#| echo: false\ndropped"),
        new_code_cell("sliders", outputs=[new_output("display_data", {book.WIDGET: {}, "image/png": png})]),
    )
    found = inspect_page(page, tmp_path / "site/7_new_part/00_sample.html")
    assert (found["formulas"], found["images"]) == (7, 2)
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
