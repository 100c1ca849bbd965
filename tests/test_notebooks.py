"""Every notebook runs from top to bottom in a fresh kernel, and stores the outputs that the site shows."""

import re

import pytest

from docs import book

every_notebook = pytest.mark.parametrize(
    "path", book.notebooks(), ids=lambda path: path.relative_to(book.NBS).with_suffix("").as_posix()
)


def kinds_of_output(cell):
    """What a cell shows, without the digits and pixels, which may differ between machines.

    Standard error is left out, because a progress bar appears there only when a run is slow.
    """
    outputs = cell.get("outputs", [])
    return {kind for output in outputs for kind in output.get("data", [output.get("name")])} - {"stderr"}


def faults(notebook):
    """The errors and warnings among the outputs of a notebook."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                yield f"{output.ename}: {output.evalue}"
            elif output.get("name") == "stderr":
                yield from re.findall(r"\w*Warning: .*", output.text)


@pytest.mark.slow
@every_notebook
def test_runs_and_gives_the_stored_kinds_of_output(path):
    stored, fresh = book.read(path), book.execute(path)
    assert not list(faults(fresh))
    stale = [
        old.source
        for old, new in zip(stored.cells, fresh.cells)
        if kinds_of_output(old) != kinds_of_output(new)
    ]
    assert not stale, f"Run `python -m docs refresh {path.relative_to(book.ROOT)}`."


@every_notebook
def test_stores_no_error_or_warning(path):
    assert not list(faults(book.read(path)))


def test_each_figure_has_an_alt_text_of_its_own():
    texts = [
        book.directives(cell).get("fig-alt", "")
        for path in book.pages()
        for cell in book.read(path).cells
        for output in cell.get("outputs", [])
        if "image/png" in output.get("data", {})
    ]
    assert texts and all(texts) and len(set(texts)) == len(texts)


def test_each_chapter_on_a_method_ends_with_solved_exercises():
    for path in book.pages():
        if book.number(path.relative_to(book.NBS))[:1] > "1":
            cells = book.read(path).cells
            solutions = [cell.source for cell in cells if "solution" in book.directives(cell)]
            assert len(solutions) >= (2 if path.parent.name == "02_paper" else 1), path.name
            assert all("assert" in source for source in solutions), path.name
