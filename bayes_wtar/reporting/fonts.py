"""Fonts for users' names in scripts that Matplotlib's own font lacks."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.text import Text

from bayes_wtar.errors import WtarWarning, emit


def make_legible(label: Text) -> None:
    """Let a label fall back on installed fonts. A character that none has becomes a box."""
    text, own = label.get_text(), font_manager.findfont(label.get_fontproperties())
    if text.isascii():
        return
    families = {c: _family_with(c) for c in text if c.isprintable() and not _has(own, c)}
    label.set_fontfamily([*label.get_fontfamily(), *filter(None, dict.fromkeys(families.values()))])
    if absent := "".join(c for c, family in families.items() if family is None):
        _warn_once(absent)
        # Left in place, each would make Matplotlib warn again whenever the figure is drawn.
        label.set_text(text.translate(dict.fromkeys(map(ord, absent), "\N{WHITE SQUARE}")))


def _has(file: str, character: str) -> bool:
    try:
        return font_manager.get_font(file).get_char_index(ord(character)) != 0
    except (OSError, RuntimeError):  # A damaged font, or one of bitmaps alone.
        return False


@cache
def _family_with(character: str) -> str | None:
    return next((font.name for font in _installed() if _has(font.fname, character)), None)


@cache
def _installed() -> list[font_manager.FontEntry]:
    """Upright fonts, plain sans-serif ones first. Matplotlib's list lacks any added since."""
    manager = font_manager.fontManager
    for file in sorted(set(font_manager.findSystemFonts()) - {f.fname for f in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(file)
    usable = [
        font
        for font in manager.ttflist
        if font.style == "normal" and "lastresort" not in font.name.lower().replace(" ", "")
    ]
    return sorted(usable, key=lambda font: (font.weight != 400, "Sans" not in font.name, font.name))


@cache
def _warn_once(characters: str) -> None:
    message = (
        f"No installed font has the characters {characters}, so figures show them as boxes. "
        "Install a font for this script, such as one of the Noto fonts, or rename the series."
    )
    emit([WtarWarning(message)])
