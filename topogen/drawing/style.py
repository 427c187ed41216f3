"""The style of all figures. A user's text is drawn literally, in a font that has its characters."""

import io
import logging
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font

from topogen.escaping import code_point, shortened, visible

INK, MUTED, FAINT = "#1c2430", "#5b6675", "#e3e7ec"
BLUE, GREEN, ORANGE, RED = "#0b5cad", "#009e73", "#e8912d", "#a51d1d"
FONT = "DejaVu Sans"
SQUARE_WITH_SCALE = 5.4, 6.0  # Inches. Any larger, and the text is too small on a phone.
MOST_SHAPES = 1500  # More are drawn as pixels, which limits the size of an SVG or a PDF.

# Takes a user's text and a maximum length, and returns the text to draw.
Letterer = Callable[[str, int], str]

_LOOK = {
    "text.parse_math": False,
    "font.size": 10,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": FAINT,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
    "pdf.fonttype": 42,  # Publishers reject the default, Type 3.
    "svg.fonttype": "none",
    "svg.hashsalt": "topogen",
}
# Leave out dates, so that the same figure always gives the same file.
_METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def styled(texts: Iterable[str] = (), *, viewer_has_fonts: bool = False) -> Iterator[Letterer]:
    """Draw and render inside this block. ``texts`` are the user's labels, which we find fonts for.

    A character that no installed font has is drawn as its code point, unless the viewer draws the text (SVG).
    """
    families = {char: _family_with(char) for char in sorted(set(visible("".join(texts))))}
    missing = {ord(char): code_point(char) for char, family in families.items() if family is None}
    fallbacks = sorted({family for family in families.values() if family not in (None, FONT)}, key=str)

    def letter(text: str, most: int) -> str:
        return shortened(visible(text).translate({} if viewer_has_fonts else missing), most)

    look = {**_LOOK, "font.family": [FONT, *fallbacks, "sans-serif"]}
    # Matplotlib logs a warning if a fallback font lacks the requested weight, as most do.
    font_log = logging.getLogger(font_manager.__name__)
    level = font_log.level
    font_log.setLevel(logging.ERROR)
    try:
        with matplotlib.style.context(["default", look]), warnings.catch_warnings():
            if viewer_has_fonts:
                warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
            yield letter
    finally:
        font_log.setLevel(level)


def render(figure: Figure, format: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=format, dpi=200, metadata=_METADATA.get(format))
    return content.getvalue()


def percent(share: float, _position: object = None) -> str:
    """A tick label for a share.

    >>> percent(0.25), percent(1e-7)
    ('25%', '0.00001%')
    """
    if share and share < 1e-8:
        return f"{share:.0e}"
    return f"{share * 100:.10f}".rstrip("0").rstrip(".") + "%"


@cache
def _family_with(char: str) -> str | None:
    if font_manager.get_font(font_manager.findfont(FONT)).get_char_index(ord(char)):
        return FONT
    for path, font in _system_fonts():
        if font.get_char_index(ord(char)):
            _register(path)
            return font.family_name
    return None


@cache
def _system_fonts() -> list[tuple[str, FT2Font]]:
    """Asks the system, because Matplotlib's own list misses any font installed after its first run."""
    fonts = []
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            font = FT2Font(path)
            is_upright = font.style_name in ("Regular", "Book", "Normal", "Medium")
            draws_boxes = "last" in font.family_name.lower()  # The Last Resort font.
            if font.scalable and is_upright and not draws_boxes:
                fonts.append((path, font))
    return fonts


@cache
def _register(path: str) -> None:
    font_manager.fontManager.addfont(path)
