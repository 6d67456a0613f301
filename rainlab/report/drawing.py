"""A figure as a PNG image, with its text legible in any script."""

import io
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

from rainlab.report.plotting import plain_log_ticks, style

_DOTS_PER_INCH, _TICK_INTERVALS = 110, 5


class Drawing(NamedTuple):
    png: bytes
    #: To the words in it that no installed font can show.
    key: str


def draw(figure: Any) -> Drawing:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    if isinstance(figure, Drawing):
        return figure
    png = io.BytesIO()
    with style():
        plain_log_ticks(figure)
        for axes in figure.axes:
            _measure_once(axes)
        key = make_legible(figure)
        figure.set_dpi(_DOTS_PER_INCH)
        # `savefig` would go through the whole drawing twice, the first time for its layout.
        FigureCanvasAgg(figure).print_png(png, pil_kwargs={"compress_level": 4})
    for axes in figure.axes:
        vars(axes).pop("get_tightbbox", None)
    return Drawing(png.getvalue(), key)


def _measure_once(axes: Any) -> None:
    """The layout measures all labels twice, in case a resized panel has other ticks.

    That is a quarter of the drawing's time. With a set number of ticks, once is enough.
    """
    from matplotlib.ticker import AutoLocator
    from matplotlib.transforms import Bbox

    for axis in (axes.xaxis, axes.yaxis):
        locator = axis.get_major_locator()
        if type(locator) is AutoLocator and getattr(locator, "_nbins", None) == "auto":
            locator.set_params(nbins=_TICK_INTERVALS)
    measure = axes.get_tightbbox
    overhangs: list[Any] = []

    def remembered(*arguments: Any, **options: Any) -> Any:
        if not overhangs:
            if (box := measure(*arguments, **options)) is None:
                return None
            overhangs.append(box.get_points() - axes.bbox.get_points())
        return Bbox(axes.bbox.get_points() + overhangs[0])

    # A map changes its shape within its place, and a legend may stand anywhere.
    if axes.get_aspect() == "auto" and axes.get_box_aspect() is None and not axes.get_legend():
        axes.get_tightbbox = remembered


def make_legible(figure: Any) -> str:
    """Give each text the fonts that it needs. Words that have none become `[1]`, `[2]`, ...

    Returns the key to those, for the caption: a browser has more fonts, or at least the text.
    """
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
    for text in _texts(figure):
        if not text.get_text().isascii():
            text.set_text(legible(text.get_text()))
            text.set_fontfamily(_families(text.get_text()))
    return " ".join(f"{number} is {words}." for words, number in replaced.items())


def _texts(artist: Any) -> Iterator[Any]:
    """All but the tick labels. Asking an axis for those would work out its ticks once more."""
    from matplotlib.axis import Axis
    from matplotlib.text import Text

    if isinstance(artist, Text):
        yield artist
    for child in [artist.label] if isinstance(artist, Axis) else artist.get_children():
        yield from _texts(child)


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
