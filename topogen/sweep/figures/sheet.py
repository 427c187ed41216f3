"""Draws a figure at the size at which a paper prints it. What needs explaining goes into its caption."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from algorithms.formatting import listed_in_words
from topogen.drawing.style import Letterer
from topogen.sweep.results import Comparison

POINTS = 8  # The size of the type in a caption.
LOOK: dict[Any, Any] = {
    "font.size": POINTS,
    "axes.titlesize": POINTS,
    "axes.titlepad": 4,
    "axes.linewidth": 0.6,
    "figure.constrained_layout.wspace": 0.04,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "legend.borderpad": 0,
    "legend.borderaxespad": 0.2,
    "legend.columnspacing": 1,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.3,
}
LINE_INCHES = 1.4 * POINTS / 72
_KEY_INCHES = 3 * POINTS / 72  # A legend's symbol, and the space around it.
LONGEST_NAME = 30


class Drawing(NamedTuple):
    figure: Figure
    caption: str


@dataclass(frozen=True)
class Sheet:
    comparison: Comparison
    letter: Letterer

    @property
    def inches(self) -> float:
        return self.comparison.paper.inches

    @property
    def is_narrow(self) -> bool:
        return self.comparison.paper.fits_a_column

    def figure(self, height: float) -> Figure:
        return Figure(figsize=(self.inches, height))

    def name(self, name: str, inches: float = math.inf) -> str:
        """The name to draw. It is shortened to fit."""
        shown = self.comparison.paper.shown(name)
        shorter = (self.letter(shown, most) for most in range(LONGEST_NAME, 4, -1))
        return next((text for text in shorter if width_of(text) <= inches), self.letter(shown, 4))

    def listed(self, names: Iterable[str]) -> str:
        """Some names, for a caption."""
        return listed_in_words(list(map(self.comparison.paper.shown, names)))

    @property
    def subject(self) -> str:
        traces = self.comparison.instances
        return f"as a mean over {len(traces)} traces" if len(traces) > 1 else f"for {self.listed(traces)}"

    def add_legend(self, figure: Figure, keys: Sequence[tuple[Artist, str]], beside: bool = False) -> None:
        """Put it above the plot, or if there is room ``beside`` it. The figure grows to hold it."""
        handles, labels = [handle for handle, _ in keys], [label for _, label in keys]
        if beside and not self.is_narrow:
            figure.set_figheight(max(figure.get_figheight(), LINE_INCHES * (len(keys) + 1)))
            figure.legend(handles, labels, loc="outside right center")
            return
        widths = [width_of(label) + _KEY_INCHES for label in labels]
        columns = max(
            (count for count in range(1, len(keys) + 1) if _span(widths, count) < self.inches), default=1
        )
        rows = math.ceil(len(keys) / columns)
        figure.set_figheight(figure.get_figheight() + LINE_INCHES * rows)
        figure.legend(handles, labels, loc="outside upper center", ncols=math.ceil(len(keys) / rows))


def width_of(text: str) -> float:
    """In inches."""
    return text_to_path.get_text_width_height_descent(text, FontProperties(), ismath=False)[0] / 72


def _span(widths: Sequence[float], columns: int) -> float:
    """The width of a legend. Matplotlib fills it column by column, and the first columns get what is left over."""
    columns = math.ceil(len(widths) / math.ceil(len(widths) / columns))
    return sum(float(column.max()) for column in np.array_split(widths, columns))
