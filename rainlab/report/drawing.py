"""A figure as a PNG image, with its text legible in any script."""

import io
import re
from functools import cache
from typing import Any

from rainlab.report.plotting import plain_log_ticks, style

_DOTS_PER_INCH = 110


def draw(figure: Any) -> tuple[bytes, str]:
    """The image, and a key to the words in it that no installed font can show."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    png = io.BytesIO()
    with style():
        plain_log_ticks(figure)
        key = make_legible(figure)
        figure.set_dpi(_DOTS_PER_INCH)
        # `savefig` would go through the whole drawing twice, the first time for its layout.
        FigureCanvasAgg(figure).print_png(png)
    return png.getvalue(), key


def make_legible(figure: Any) -> str:
    """Give each text the fonts that it needs. Words that have none become `[1]`, `[2]`, ...

    Returns the key to those, for the caption: a browser has more fonts, or at least the text.
    """
    from matplotlib.text import Text

    replaced: dict[str, str] = {}

    def legible(text: str) -> str:
        def number(words: re.Match[str]) -> str:
            return replaced.setdefault(words[0], f"[{len(replaced) + 1}]")

        absent = "".join(c for c in set(text) if not c.isspace() and _font_for(c) is None)
        word = rf"\S*[{re.escape(absent)}]\S*"
        return re.sub(rf"{word}(?: {word})*", number, text) if absent else text

    for axes in figure.axes:
        for axis in (axes.xaxis, axes.yaxis):
            # Tick labels are written anew from their formatter at each drawing.
            ticks = axis.get_majorticklocs() if _has_fixed_labels(axis) else []
            formatted = axis.get_major_formatter().format_ticks(ticks) if len(ticks) else []
            labels = list(map(str, formatted))
            if (shown := [legible(label) for label in labels]) != labels:
                limits = axis.get_view_interval().copy()
                axis.set_ticks(ticks, shown)
                axis.set_view_interval(*limits, ignore=True)
            if len(families := _families("".join(shown))) > 1:
                axis.set_tick_params(labelfontfamily=families)
    for text in figure.findobj(Text):
        if not text.get_text().isascii():
            text.set_text(legible(text.get_text()))
            text.set_fontfamily(_families(text.get_text()))
    return " ".join(f"{number} is {words}." for words, number in replaced.items())


def _families(text: str) -> list[str]:
    return ["sans-serif", *sorted({family for letter in text if (family := _font_for(letter))})]


def _has_fixed_labels(axis: Any) -> bool:
    from matplotlib.ticker import ScalarFormatter

    return not isinstance(axis.get_major_formatter(), ScalarFormatter)


@cache
def _font_for(character: str) -> str | None:
    """The family that has it: empty for the usual font, None if there is none."""
    from matplotlib import font_manager

    def has_it(file: str) -> bool:
        try:
            return bool(font_manager.get_font(file).get_char_index(ord(character)))
        except (OSError, RuntimeError):  # The file is gone, or is a bitmap font.
            return False

    if character.isascii() or has_it(font_manager.findfont(font_manager.FontProperties())):
        return ""
    fonts = sorted(font_manager.fontManager.ttflist, key=lambda f: ("Sans" not in f.name, f.name))
    # "Last Resort" has every character, as a box.
    upright = (f for f in fonts if f.style == "normal" and "Last" not in f.name and f.weight == 400)
    return next((font.name for font in upright if has_it(font.fname)), None)
