"""A Sphinx extension that writes the reference, from `noisyspec.__all__` and the docstrings."""

import dataclasses
import inspect
import itertools
import re
from pathlib import Path

from docutils import nodes
from numpy.typing import ArrayLike
from sphinx.addnodes import desc_signature, pending_xref
from sphinx.application import Sphinx
from sphinx.util.typing import stringify_annotation

import noisyspec
from docs import book
from noisyspec.core.arithmetic import Interval
from noisyspec.core.display import draw
from noisyspec.formulas.parsing import Constant, Formula
from noisyspec.model.arguments import Starts, Walls, Windows
from noisyspec.model.maps import MapLike, Pieces
from noisyspec.model.noise import NoiseLike
from noisyspec.model.observables import ObservableLike

PAGE = "10_reference/00_api"
SECTIONS = ["Models and noise", "Calculations", "Results and refusals"]
# Members that serve the package's own methods, and not its users.
MACHINERY = (
    "about stored remember moved orbits left_out require_domain searched endless winding recipe row named"
)
MACHINERY = [*MACHINERY.split(), "density_edges", "source", "written", "slopes", "caveat"]
MACHINERY += "step needs_sigma constant formula of noises stated idle worded shares".split()
# Signatures show these by name. One that is part of another comes after it.
ALIASES = {"MapLike": MapLike, "Pieces": Pieces, "ObservableLike": ObservableLike, "Formula": Formula}
ALIASES |= {"Windows": Windows, "Walls": Walls, "Starts": Starts}
ALIASES |= {"NoiseLike": NoiseLike, "Constant": Constant, "ArrayLike": ArrayLike, "Interval": Interval}
# A line of a docstring that begins with a dash, or with names and a colon.
LIST_ITEM = re.compile(r"^ *(?:- |(?=`?\w+`?(?:, `?\w+`?)*: ))", re.MULTILINE)
ARGUMENTS = re.compile(r"^(\w+(?:, \w+)*):")


def entry(name: str) -> str:
    """The reference for one public name."""
    value = getattr(noisyspec, name)
    if inspect.ismodule(value):
        directive = f".. automodule:: {value.__name__}\n   :members:"
    elif inspect.isclass(value):
        foreign = [base.__name__ for base in value.__mro__ if not base.__module__.startswith("noisyspec")]
        foreign.append("Piecewise")
        directive = (
            f".. autoclass:: noisyspec.{name}\n   :members:\n   :undoc-members:\n"
            f"   :special-members: __call__\n   :inherited-members: {', '.join(foreign)}\n"
            f"   :exclude-members: {', '.join(MACHINERY)}"
        )
    else:
        directive = f".. {'autofunction' if callable(value) else 'autodata'}:: noisyspec.{name}"
    return f"({anchor(name)})=\n### `{name}`\n\n```{{eval-rst}}\n{directive}\n```"


def section(name: str) -> str:
    """The heading under which a public name stands."""
    value = getattr(noisyspec, name)
    if inspect.ismodule(value) or getattr(value, "__module__", "").startswith("noisyspec.model"):
        return SECTIONS[0]
    return SECTIONS[2 if inspect.isclass(value) else 1]


def markdown(nbs: Path) -> str:
    """A table of the public names with the first sentence of each, and then their entries."""
    homes = {chapter.module: chapter for chapters in book.parts(nbs).values() for chapter in chapters}
    modules = {name: inspect.getmodule(getattr(noisyspec, name)).__name__ for name in noisyspec.__all__}
    # Classes are in the order of the alphabet, and the rest follow in that of `__all__`.
    names = sorted(
        modules, key=lambda name: (SECTIONS.index(section(name)), name if name[0].isupper() else "~")
    )
    rows, entries = [], []
    for heading, members in itertools.groupby(names, section):
        entries.append(f"## {heading}")
        for name in members:
            summary = re.split(r"(?<=\.)\s", inspect.getdoc(getattr(noisyspec, name)) or "")[0]
            summary = re.sub(r"(`[^`]*`)|[*<]", lambda m: m[1] or "\\" + m[0], " ".join(summary.split()))
            rows.append(f"* - [`{name}`](#{anchor(name)})\n  - {summary}\n")
            entries.append(entry(name))
            entries.append(picture(getattr(noisyspec, name), homes))
            if home := homes.get(modules[name]):
                entries.append(f"{{.origin}}\nExplained in [{home.title}](/{home.path.as_posix()}).")
    return "\n\n".join([f"```{{list-table}}\n:class: names\n\n{''.join(rows)}```", *entries])


def picture(value: object, homes: dict[str | None, book.Chapter]) -> str:
    """For a class with a picture, a line with the options of `.plot` and a link to where they are shown."""
    if not inspect.isclass(value) or (function := draw.registry.get(value)) is None:
        return ""
    _, _, *rest = inspect.signature(function).parameters.values()
    options = ", ".join(f"`{p.name}={p.default!r}`" for p in rest if p.default is not p.empty)
    home = homes.get(function.__module__)
    shown = f"[{home.title}](/{home.path.as_posix()}) shows what `plot` draws." if home else ""
    return f"{shown} Its options: {options}." if options else shown


def anchor(name: str) -> str:
    """A label that tells `Spectrum` from `spectrum`."""
    return f"{'class-' * name[0].isupper()}{name.lower()}-entry".replace("_", "-")


def short_signature(
    app: Sphinx,
    what: str,
    name: str,
    value: object,
    options: object,
    signature: str | None,
    result: str | None,
) -> tuple[str | None, str | None]:
    """Write types by their names. Users never build results, so the arguments of a result's class are left out."""
    if what == "class" and dataclasses.is_dataclass(value):
        return "", None
    for alias, kind in ALIASES.items():
        signature = signature and signature.replace(stringify_annotation(kind, "smart"), alias)
    return signature, result


def escape(line: str) -> str:
    """A line of plain text in which reStructuredText finds no markup, but for code in backticks."""
    pieces = re.split(r"`+([^`]+)`+", line)
    pieces[::2] = [re.sub(r"([\\*_|`:@.<>+=#-])", r"\\\1", text) for text in pieces[::2]]
    pieces[1::2] = [f"\\ ``{code.strip()}``\\ " for code in pieces[1::2]]
    return "".join(pieces)


def plain_docstring(
    app: Sphinx, what: str, name: str, value: object, options: object, lines: list[str]
) -> None:
    """Docstrings are plain text. Keep their paragraphs, their lists and the layout of indented blocks."""
    blocks = []
    for paragraph in re.split(r"\n\s*\n", "\n".join(lines).strip("\n")):
        if paragraph.startswith(">>>"):
            blocks.append(paragraph)
        elif paragraph.startswith("Returns "):
            blocks.append("**Returns** " + escape(paragraph.removeprefix("Returns ")))
        elif len(items := LIST_ITEM.split(paragraph)) > 2 or not items[0] and paragraph[:1].islower():
            texts = [escape(ARGUMENTS.sub(r"`\1`:", " ".join(item.split()))) for item in items]
            blocks += [texts[0], "\n".join(f"- {text}" for text in texts[1:])]
        else:
            for indented, run in itertools.groupby(paragraph.splitlines(), lambda line: line.startswith(" ")):
                text = "\n".join(run)
                blocks.append(f"::\n\n{text}" if indented else escape(text))
    lines[:] = "\n\n".join([*blocks, ""]).splitlines()


def shorten_array_types(app: Sphinx, doctree: nodes.document) -> None:
    """Write `ndarray` for what NumPy spells `ndarray[tuple[Any, ...], dtype[Any]]`."""
    for signature in doctree.findall(desc_signature):
        for name in list(signature.findall(pending_xref)):
            if name["reftarget"].endswith("ndarray"):
                depth = 0
                for node in name.parent[name.parent.index(name) + 1 :]:
                    if not depth and node.astext() != "[":
                        break
                    depth += {"[": 1, "]": -1}.get(node.astext(), 0)
                    name.parent.remove(node)


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", plain_docstring)
    app.connect("autodoc-process-signature", short_signature)
    app.connect("doctree-read", shorten_array_types)
