"""The notebooks as a book: their reading order, their titles, and how to run them."""

import base64
import copy
import io
import os
import re
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import nbformat
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient
from nbdev.clean import clean_nb
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
NBS = ROOT / "nbs"
INDEX = NBS / "index.ipynb"
# The parts in reading order, by folder: the title of each, and the text that opens it.
PARTS = {
    "01_tutorials": (
        "Tutorials",
        "Each takes one question from an equation to a figure. They need no theory.",
    ),
    "02_paper": (
        "The paper's method",
        "From a noisy map to its escape rate as a series, by way of periodic orbits. "
        "The first chapter is the whole method, and the others derive it. They need calculus and linear algebra.",
    ),
    "03_cover": (
        "High orders",
        "One matrix on a cover of the repeller takes the place of all the cycles. "
        "It gives orders in the hundreds, any number of digits, and averages. "
        "The first chapter is the whole method, and the others derive and extend it.",
    ),
    "04_late": (
        "Late terms",
        "Why the series diverges, and what can be had from it all the same. "
        "The first chapter is the whole method, and the others derive it.",
    ),
    "05_quantities": (
        "Quantities",
        "Means, lifetimes, distributions, transport and pressure, each written once for any operator. "
        "They need only linear algebra.",
    ),
    "06_finite": (
        "Finite noise",
        "The transfer operator of one variable at one strength of noise, for repellers, attractors and walls. "
        "The first chapter is the whole method. The others make it serve any noise, faint noise and rare events.",
    ),
    "07_noiseless": (
        "Without noise",
        "Densities and averages of maps that are no simple repeller. The first chapter is the whole method for a map "
        "that expands. The others treat stable cycles, spikes, endless branches, and chaos that needs long orbits.",
    ),
    "08_systems": (
        "Systems",
        "Three methods for several variables, draws or regimes, each of which opens on one page. "
        "[Cycles](/08_systems/01_two_variables.ipynb) and a Fourier transform serve maps of the plane. "
        "[A product grid](/08_systems/08_one_page.ipynb) serves any model of up to three variables, "
        "and [a swarm](/08_systems/13_swarms.ipynb) serves the rest. "
        "The last chapter returns to the cycles, for [flows and dimensions](/08_systems/16_weights.ipynb).",
    ),
    "09_proofs": (
        "Proofs",
        "From an estimate to a theorem. Each lemma stands with its proof, beside the code that applies it in ball "
        "arithmetic. They need some complex analysis, and norms of operators.",
    ),
    "10_reference": ("Reference", "The calls, the models, the symbols, the limits and the sources."),
    "11_internals": (
        "Inside the package",
        "How typed text becomes a problem for the methods, and how results get back out. You need none of this "
        "to use the package or to follow the mathematics. [The design](/10_reference/80_design.ipynb) shows how "
        "the parts fit together.",
    ),
    "11_internals/core": (
        "Foundations",
        "Refusals, two kinds of number, Taylor series, and how results are shown.",
    ),
    "11_internals/numerics": ("Numerics", "Refinement, eigen-solvers, Gauss rules and tuned kernels."),
    "11_internals/formulas": (
        "Formulas",
        "Which spellings and equations are understood, and how a function is differentiated.",
    ),
    "11_internals/quantities": (
        "Quantities, in detail",
        "How each number of a distribution gets its digits.",
    ),
    "11_internals/model": (
        "Models and noise",
        "Where orbits lie, which noises there are, and how equations in any names become a problem.",
    ),
    "11_internals/finite": (
        "Finite noise, in detail",
        "The bookkeeping behind the part on finite noise, and the simulation that checks it.",
    ),
    "11_internals/cover": (
        "Series as results",
        "How the cycles and the cover hand their series to the user.",
    ),
    "11_internals/systems": ("Grids and swarms", "The bookkeeping behind the methods for several variables."),
    "11_internals/proofs": (
        "Proofs, in detail",
        "The guesses that the verifiers check, and how a call becomes the statement of a theorem.",
    ),
    "11_internals/api": ("The calls", "How each call checks its arguments and chooses a method, and saving."),
    "11_internals/sweeping": ("Sweeps", "Any call over a grid, in one process or on many."),
    "11_internals/plots": ("Pictures", "What `.plot()` draws, and its options."),
    "11_internals/cli": ("The shell", "The command line."),
    "11_internals/noiseless": (
        "Without noise, in detail",
        "How a method is chosen at σ = 0 or near it, and how cycles are listed.",
    ),
}
NUMBERED = 9  # the parts up to this one, and their chapters, have the numbers of their folders and files
OUTSIDE = "90_compat.ipynb"  # it is exported and tested, but is no page of the book
GENERATED = "10_reference/api"  # where a copy of the book gets the pages of the API reference
DIRECTIVE = re.compile(r"^#\s*\|\s*([\w-]+):?(.*(?:\n#\|  .*)*)\n?", re.MULTILINE)

# Figures have two pixels to each of the page's, whatever `dpi` a cell asks for, and type that a phone can show.
KERNEL = [
    "--InlineBackend.figure_formats=retina",
    "--InlineBackend.print_figure_kwargs={'bbox_inches': 'tight', 'pad_inches': 0.04, 'dpi': 200}",
    "--InlineBackend.rc={'font.size': 11}",
]
WIDGET = (
    "application/vnd.jupyter.widget-view+json"  # It dies with its kernel, and would hide its still picture.
)
COLOURS = 256  # in a stored figure, which then takes a fifth of the space


def read(path: Path) -> nbformat.NotebookNode:
    return nbformat.read(path, as_version=4)


def directives(cell: nbformat.NotebookNode) -> dict[str, str]:
    """The `#| name argument` lines of a cell. A long argument goes on in indented lines."""
    return {
        name: re.sub(r"\n#\| +", " ", argument).strip() for name, argument in DIRECTIVE.findall(cell.source)
    }


def visible_cells(notebook: nbformat.NotebookNode) -> list[nbformat.NotebookNode]:
    """The cells as a reader sees them: without directives, progress bars and whatever is marked as hidden.

    The directives of a cell of code are in its metadata, as `marks`.
    """
    cells = []
    for original in notebook.cells:
        cell, marks = copy.deepcopy(original), directives(original)
        if "hide" in marks or cell.cell_type == "raw":
            continue
        if cell.cell_type == "code":
            cell.source = "" if marks.get("echo") == "false" else DIRECTIVE.sub("", cell.source).strip()
            cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
            cell.metadata["marks"] = marks
        if cell.source or cell.get("outputs"):
            cells.append(cell)
    return cells


def notebooks(folder: Path = NBS) -> list[Path]:
    """Every notebook under `folder`, in the order of their paths."""
    return sorted(path for path in folder.rglob("*.ipynb") if ".ipynb_checkpoints" not in path.parts)


@dataclass(frozen=True)
class Chapter:
    path: Path  # relative to nbs/
    title: str
    summary: str
    module: str | None  # the module that it exports, if any


@cache
def chapter(path: Path, nbs: Path = NBS) -> Chapter:
    cells = read(path).cells
    prose = next((cell.source for cell in cells if cell.cell_type == "markdown"), "")
    title = re.match(r"# (.+)", prose)
    if not title:
        raise SystemExit(f"{path} has no title. Begin its first Markdown cell with '# Title'.")
    target = next(filter(None, (directives(cell).get("default_exp") for cell in cells)), None)
    module = target and f"noisyspec.{target}".removesuffix(".__init__")
    summary = " ".join(re.findall(r"^> ?(.+)", "".join(prose.split("\n\n")[1:2]), re.MULTILINE))
    return Chapter(path.relative_to(nbs), title[1].strip(), summary, module)


def number(path: Path) -> str:
    """The number of a part or a chapter, such as "2.3", from its path within the book. It may have none."""
    digits = [int(match[0]) for part in path.parts if (match := re.match(r"\d+", part))]
    return ".".join(map(str, digits)) if digits and digits[0] <= NUMBERED else ""


def part(folder: Path) -> tuple[str, str]:
    """The title and the opening text of a part. A folder that is not listed is a part of its own."""
    return PARTS.get(
        folder.as_posix(), (folder.name.lstrip("0123456789_").replace("_", " ").capitalize(), "")
    )


def pages(nbs: Path = NBS) -> list[Path]:
    """The notebooks that are pages of the book."""
    return [path for path in notebooks(nbs) if path.name != OUTSIDE and path.parent != nbs / GENERATED]


def parts(nbs: Path = NBS) -> dict[Path, list[Chapter]]:
    """The chapters in each folder, in reading order."""
    found: dict[Path, list[Chapter]] = {Path(folder): [] for folder in PARTS}
    for path in pages(nbs):
        if path.parent != nbs:
            found.setdefault(path.parent.relative_to(nbs), []).append(chapter(path, nbs))
    return {folder: chapters for folder, chapters in found.items() if (nbs / folder).is_dir()}


def by_name(nbs: Path = NBS) -> dict[str, Chapter]:
    """The chapters by names that outlast their numbers: `paper.prime_cycles`, and its module's, `paper.cycles`."""
    found = {}
    for each in (chapter(path, nbs) for path in pages(nbs)):
        found[".".join(part.lstrip("0123456789_") for part in each.path.with_suffix("").parts)] = each
        if each.module:
            found[each.module.removeprefix("noisyspec.")] = each
    return found


def execute(path: Path) -> nbformat.NotebookNode:
    """The notebook after a run in a fresh kernel, which imports the package from this checkout."""
    notebook = read(path)
    metadata = notebook.metadata.copy()
    search_path = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    with tempfile.TemporaryDirectory() as sockets:
        # Kernels that start at the same moment can pick the same TCP port, so use socket files if possible.
        address = {"transport": "ipc", "ip": f"{sockets}/kernel"} if os.name == "posix" else {}
        client = NotebookClient(
            notebook,
            km=AsyncKernelManager(kernel_name="python3", **address),
            extra_arguments=KERNEL,
            timeout=600,
            record_timing=False,
            coalesce_streams=True,
            shutdown_kernel="immediate",
        )
        client.execute(cwd=str(path.parent), env={**os.environ, "PYTHONPATH": search_path}, cleanup_kc=True)
    notebook.metadata = metadata
    for output in (output for cell in notebook.cells for output in cell.get("outputs", [])):
        output.get("data", {}).pop(WIDGET, None)
    return notebook


def _is_progress(output: dict[str, str]) -> bool:
    return output.get("name") == "stderr" and any(
        mark in output["text"] for mark in ("\r", "\x1b[A", "it/s]")
    )


def _with_palette(png: str) -> str:
    """A figure, in base 64, with a table of colours in place of three bytes to a pixel."""
    picture, stored = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
    picture.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(stored, "png", optimize=True)
    return base64.b64encode(stored.getvalue()).decode()


def refresh(path: Path) -> None:
    """Run a notebook and store its outputs, without the counts and metadata that would clutter a diff."""
    notebook = execute(path)
    clean_nb(notebook)
    for cell in notebook.cells:
        if "outputs" in cell:  # progress bars, which show only on a slow machine
            cell.outputs = [out for out in cell.outputs if not _is_progress(out)]
            for data in (out.data for out in cell.outputs if "image/png" in out.get("data", {})):
                data["image/png"] = _with_palette(data["image/png"])
        if directives(cell).keys() & {"solution", "fold"}:  # JupyterLab folds these too
            cell.metadata["jupyter"] = {
                "source_hidden": True,
                "outputs_hidden": "solution" in directives(cell),
            }
    nbformat.write(notebook, path)
