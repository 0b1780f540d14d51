"""Everything that the workbench says about one offspring law: its numbers, picture and CSV."""

import csv
import io
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ..base import checks
from ..data import bootstrap
from ..finite import hitting_time
from ..models import Offspring, generating_function
from .figures import COLORS, panels, styled, to_png
from .outlook import Outlook, warn_if_rough
from .plots import plot_density, plot_law

ALT = (
    "The offspring law as it was understood, its head start W, and the forecast of the population."
)


@dataclass(frozen=True)
class Settings:
    """What to forecast."""

    founders: int = 1
    generation: int = 10
    threshold: int = 100
    level: float = 0.9
    resamples: int = 200

    def __post_init__(self) -> None:
        checks.whole("The number of founders", self.founders, 1)
        checks.whole("The generation", self.generation, 1, 10_000)
        checks.whole("The threshold", self.threshold, 1)
        checks.proportion("The level", self.level)
        checks.whole("The number of resamples", self.resamples, 20, 10_000)


class Row(NamedTuple):
    quantity: str
    value: float
    sampling: tuple[float, float] | None = None  # its bootstrap interval
    method: str = ""


@dataclass(frozen=True, repr=False)
class Report:
    """The results for one law.

    Attributes
    ----------
    source : str
        Where the law came from.
    rows : tuple
        For each quantity: its name, its value, its bootstrap interval or None, and its method.
    png : bytes
        The figure.
    notes : tuple
        The warnings that were shown with it.
    """

    source: str
    law: Offspring
    settings: Settings
    rows: tuple[Row, ...]
    png: bytes
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<Report on {self.law!r}, from {self.source}>"

    @property
    def csv(self) -> str:
        """The settings, the results and the law, as the text of a CSV file."""
        stream = io.StringIO()
        writer = csv.writer(stream)
        writer.writerow(["quantity", "value", "sampling interval from", "to", "method"])
        facts = [
            ("source", _as_text(f"from {self.source}")),
            *(("warning", _as_text(f"note: {note}")) for note in self.notes),
            ("individuals in the sample", self.law.sample_size),
            *vars(self.settings).items(),
        ]
        writer.writerows([*fact, "", "", ""] for fact in facts)
        for row in self.rows:
            writer.writerow([row.quantity, row.value, *(row.sampling or ("", "")), row.method])
        k = np.arange(_largest_family(self.law, 1e-12) + 1)
        p = self.law.pmf(k)
        writer.writerows([f"chance of {j} children", p[j], "", "", ""] for j in k[p > 0])
        return stream.getvalue()


def _as_text(words: str) -> str:
    """A spreadsheet runs a cell such as "=1+1". Ours start with a word, and must not split."""
    return "".join(c if c.isprintable() and c not in ';,"' else " " for c in words)


def report_on(law: Offspring, source: str, settings: Settings) -> Report:
    """Work out all that can be said of a law, whether or not it grows."""
    has_limit = generating_function(law).excess > 0 and law.var() > 0
    outlook = Outlook(law, settings.founders) if has_limit else None
    forecasts = _forecasts(outlook, settings) if outlook else _without_growth(law, settings)
    rows = (*_basics(law, settings), *forecasts)
    png = _picture(law, outlook, settings, forecasts[1].sampling if outlook else None)
    return Report(source, law, settings, rows, png)


def _basics(law: Offspring, settings: Settings) -> list[Row]:
    m, variance, k = law.mean(), law.var(), settings.founders
    spread = bootstrap(law, level=settings.level, resamples=2000) if law.sample_size else None
    dying: Any = tuple(q**k for q in spread.extinction_probability) if spread else None
    rows = [
        Row("mean number of children", m, spread.mean if spread else None),
        Row("variance of that number", variance),
        Row("chance of dying out", law.extinction_probability() ** k, dying),
    ]
    if variance > m * (1 + 1e-9):
        rows.insert(2, Row("negative binomial dispersion to match", m**2 / (variance - m)))
    if spread:
        rows.append(Row("share of resamples that do not grow", spread.not_supercritical))
        if 0.05 < spread.not_supercritical < 0.95:
            checks.warn(
                "These data cannot tell whether the population grows: "
                f"{spread.not_supercritical:.0%} of resamples have a mean of at most 1. Any "
                "sampling interval of a forecast counts only the resamples that grow.",
                UserWarning,
            )
    return rows


def _forecasts(outlook: Outlook, settings: Settings) -> list[Row]:
    n, K, level = settings.generation, settings.threshold, settings.level
    ends = [f"{100 * u:g}% point" for u in ((1 - level) / 2, 0.5, (1 + level) / 2)]
    names = [
        *(f"if it survives: size in generation {n}, {end}" for end in ends),
        f"if it survives: chance of {K} or more in generation {n}",
        *(f"if it gets there: generations to reach {K}, {end}" for end in ends),
    ]

    def statistic(resample: Offspring) -> list[float]:
        other = Outlook(resample, settings.founders)
        return other.size(n, level, K).values + other.time(K, level).values

    size, time = outlook.size(n, level, K), outlook.time(K, level)
    warn_if_rough(size, time)
    intervals: Any = None
    if outlook.law.sample_size:
        intervals = bootstrap(outlook.law, statistic, level, settings.resamples).statistic
    results = [(float(value), part.method) for part in (size, time) for value in part.values]
    return [
        Row(name, value, intervals[i] if intervals else None, method)
        for i, (name, (value, method)) in enumerate(zip(names, results, strict=True))
    ]


def _without_growth(law: Offspring, settings: Settings) -> list[Row]:
    n, K, founders = settings.generation, settings.threshold, settings.founders
    checks.warn(
        "W needs a mean above 1 and a number of children that varies, so this law has no head "
        "start. What can still be computed is shown.",
        UserWarning,
    )
    values = {f"chance of being alive in generation {n}": _alive(law, settings)[-1]}
    if (excess := generating_function(law).excess) < 0:
        values["mean total of all generations, founders included"] = founders / -excess
    try:
        values[f"chance of ever reaching {K}"] = hitting_time(law, K, founders).chance
    except ValueError as refusal:
        checks.warn(str(refusal), UserWarning)
    return [Row(name, value, method="exact") for name, value in values.items()]


def _alive(law: Offspring, settings: Settings) -> list[float]:
    """P(Z_n > 0) for each generation."""
    one_line = [1.0]
    for _ in range(settings.generation):
        one_line.append(generating_function(law).any_survives(one_line[-1]))
    return [-math.expm1(settings.founders * math.log1p(-s)) if s < 1 else 1.0 for s in one_line]


def _largest_family(law: Offspring, beyond: float) -> int:
    """The least k with P(θ > k) below `beyond`, but at most 100,000."""
    return int(np.searchsorted(-generating_function(law).sf(np.arange(100_000.0)), -beyond))


def _plot_outlook(ax: Axes, outlook: Outlook, settings: Settings, doubt: Any) -> None:
    """`doubt` is the sampling interval of the median size, or None."""
    n, level = np.unique(np.linspace(0, settings.generation, 21).round()), settings.level
    low, median, high, _ = np.transpose([outlook.size(int(g), level, 1).values for g in n])
    ax.fill_between(n, low, high, alpha=0.25, linewidth=0, label=f"luck: {level:.0%} of outcomes")
    ax.plot(n, median, label="median")
    ax.axhline(settings.threshold, linestyle=":", color="grey", label="threshold")
    if doubt:
        ax.plot([n[-1]] * 2, doubt, "_-", color="C5", label="sampling error of the median")
    ax.set(title="if it survives", xlabel="generation", ylabel="population", yscale="log")


def _picture(law: Offspring, outlook: Outlook | None, settings: Settings, doubt: Any) -> bytes:
    with styled():
        canvas, axes = panels(3 if outlook else 2, 1, 3.2)
        most = max(2, _largest_family(law, 1e-3))
        plot_law(axes[0], law, most)
        if most > 40:  # the bars are hairlines by now
            k = np.flatnonzero(law.pmf(np.arange(most + 1)) > 1e-3)
            axes[0].plot(k, law.pmf(k), ".", clip_on=False)
        axes[0].set(title="offspring law")
        if outlook is None:
            axes[1].plot(_alive(law, settings), ".-")
            axes[1].set(xlabel="generation", ylabel="chance of being alive", ylim=(0, 1.03))
            return to_png(canvas)
        body = outlook.W.given_survival().ppf(np.linspace(0.03, 0.997, 200))
        plot_density(axes[1], outlook.W, body[-1], color=COLORS["accurate"])
        axes[1].set(title="head start", xlabel="W", ylim=(0, 1.3 * outlook.W.pdf(body).max()))
        _plot_outlook(axes[2], outlook, settings, doubt)
        canvas.legend()
        return to_png(canvas)
