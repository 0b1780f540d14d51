"""Write docs/api.md from the docstrings. Run `uv run python -m book.api`."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from typing import Any

from book.chapters import ROOT

PAGE = ROOT / "docs" / "api.md"
INTRODUCTION = """\
# API reference

<!-- Made from the docstrings by `uv run python -m book.api`. Edit those, not this page. -->

This page lists all that is public. Any other name may change. The examples assume
`import gwlib as gw`, and the names of the module that they belong to. Pickles pass laws and results
between processes, and are no storage format.

| To get | Use |
| --- | --- |
| An offspring law | `gw.Offspring`, `gw.read_offspring` |
| A model with stages, days or rates | `gw.MultiType`, `gw.Renewal`, `gw.Reactions` |
| The head start W, and its time shift | `gw.limit`, `gw.time_shift` |
| The size at some time | `gw.predict` |
| The time to some size | `gw.hitting_time`, or `gw.establishment_time` if it is large |
| The sampling error of a law from counts | `gw.bootstrap` |
| The paper's method | `gw.solve_poincare`, `gw.laguerre_fit` |
| Copies from Ct values | `gw.pcr.calibrate` |
| Figures and sliders | `import gwlib.teaching`, which needs `pip install ".[notebooks]"` |
"""
MODULES = {
    "The main functions": ["gwlib"],
    "Laws and applications": ["gwlib.examples", "gwlib.pcr"],
    "The paper's ingredients": [
        f"gwlib.{name}" for name in ("series", "poincare", "pascal", "laguerre", "transform")
    ],
    "For notebooks": ["gwlib.teaching"],
}
# Returned by the functions above. Users read these, and never build them.
RESULTS = [
    "base.distribution.Distribution",
    "inversion.Limit",
    "laguerre.LaguerreFit",
    "gengamma.GammaFit",
    "poincare.PoincareSeries",
    "forecast.EstablishmentTime",
    "forecast.TimeShift",
    "finite.Discrete",
    "finite.Prediction",
    "data.Bootstrap",
    "pcr.Estimate",
    "pcr.Curve",
    "teaching.report.Report",
    "teaching.diagrams.Board",
]
_SECTION = re.compile(r"^(\w+)\n-{4,}\n", re.MULTILINE)


def _prose(text: str) -> str:
    return re.sub(r"(?<![`\w])\*\*(?=\w)", r"\\*\\*", " ".join(text.split()))


def _entries(body: str) -> Iterator[str]:
    """One bullet for each unindented line, with the indented lines that explain it."""
    for entry in re.split(r"\n(?=\S)", body.strip()):
        head, _, text = entry.partition("\n")
        name, _, kind = head.partition(" : ")
        label = f"`{name}`" + (f" ({kind})" if kind else "")
        yield f"- {label}: {_prose(text)}" if text.strip() else f"- {label}"


def _markdown(docstring: str) -> Iterator[str]:
    """The blocks of a NumPy-style docstring."""
    summary, *rest = _SECTION.split(docstring)
    yield from map(_prose, summary.strip().split("\n\n"))
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        if title == "Examples":
            yield "```text\n" + re.sub(r" *# doctest:.*", "", body.strip()) + "\n```"
        else:
            yield f"**{title}**"
            yield "\n".join(_entries(body))


def _call(name: str, function: Any) -> str:
    """The signature without its annotations, which the docstring gives in words."""
    signature = inspect.signature(function)
    plain = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    plain = [p for p in plain if p.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


def _members(kind: type, listed: list[type]) -> Iterator[str]:
    """A class's methods, without those of a base class that has its own entry."""
    for name, raw in inspect.getmembers_static(kind):
        inherited = any(hasattr(b, name) for b in listed if b is not kind and issubclass(kind, b))
        if name.startswith("_") or inherited or hasattr(BaseException, name):
            continue
        if isinstance(raw, property | cached_property):
            head = name
        elif isinstance(raw, classmethod | staticmethod):
            head = _call(f"{kind.__name__}.{name}", getattr(kind, name))
        elif inspect.isroutine(raw):
            head = _call(name, getattr(kind, name))
        else:
            continue
        blocks = "\n\n".join(_markdown(inspect.getdoc(getattr(kind, name)) or ""))
        yield f"- `{head}`: " + textwrap.indent(blocks, "  ").lstrip()


def _entry(name: str, thing: Any, listed: list[type]) -> Iterator[str]:
    yield f"### `{name}`"
    if thing not in listed and not (inspect.isclass(thing) and issubclass(thing, Warning)):
        yield f"```text\n{_call(name.rpartition('.')[2], thing)}\n```"
    yield from _markdown(inspect.getdoc(thing) or "")
    if not inspect.isclass(thing):
        return
    for base in thing.__mro__[1:]:
        if base in listed:
            yield f"It also has all that a `{base.__name__}` has."
    if members := list(_members(thing, listed)):
        yield "**Methods and properties**"
        yield "\n".join(members)


def _blocks() -> Iterator[str]:
    results = [
        getattr(import_module(f"gwlib.{module}"), name)
        for module, _, name in (path.rpartition(".") for path in RESULTS)
    ]
    done = list(results)
    for title, names in MODULES.items():
        yield f"## {title}"
        for module in map(import_module, names):
            things = {name: getattr(module, name) for name in module.__all__}
            if not any(map(callable, things.values())):
                yield f"### `{module.__name__}`"
                yield from _markdown(inspect.getdoc(module) or "")
                continue
            for name, thing in things.items():
                if callable(thing) and thing not in done:
                    done.append(thing)
                    yield from _entry(f"{module.__name__}.{name}", thing, results)
    yield "## Results"
    for kind in results:
        yield from _entry(kind.__name__, kind, results)


def page() -> str:
    return "\n\n".join([INTRODUCTION.strip(), *_blocks()]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
