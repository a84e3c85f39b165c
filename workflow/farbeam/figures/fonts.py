"""Users' names in any script. Matplotlib's own font lacks Chinese and others, so installed ones fill in."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache

from matplotlib import font_manager, rcParams
from matplotlib.ft2font import FT2Font

from farbeam.errors import warn

_OWN_FAMILY = "DejaVu Sans"


def legible(text: str) -> str:
    """The text, with a code point in place of each character that no font has."""
    return text if text.isascii() else "".join(c if _family_with(c) else f"<{ord(c):04X}>" for c in text)


def use_fonts_for(texts: Sequence[str]) -> None:
    """Add to the current style the fonts that these texts need. Call it before the figure is made."""
    needed = [_family_with(character) for text in texts if not text.isascii() for character in text]
    rcParams["font.family"] = list(dict.fromkeys([_OWN_FAMILY, *filter(None, needed)]))
    if lost := [text for text in texts if legible(text) != text]:
        warn(
            f"No installed font has the characters of '{lost[0]}', so figures show their code points. "
            "Install a font for that script, such as Noto Sans CJK, delete figures/ and run again."
        )


@cache
def _family_with(character: str) -> str | None:
    if character.isascii() or _own_font().get_char_index(ord(character)):
        return _OWN_FAMILY
    for font in _installed_fonts():
        if font.get_char_index(ord(character)):
            # Matplotlib's list of fonts is made once, and misses those installed since.
            if font.family_name not in font_manager.get_font_names():
                font_manager.fontManager.addfont(str(font.fname))
            return font.family_name
    return None


@cache
def _own_font() -> FT2Font:
    return FT2Font(font_manager.findfont(font_manager.FontProperties(family=[_OWN_FAMILY])))


@cache
def _installed_fonts() -> list[FT2Font]:
    """Upright sans-serif fonts come first. Bitmap fonts cannot go into a PDF."""
    fonts = []
    for path in sorted(font_manager.findSystemFonts()):
        with suppress(OSError, RuntimeError):
            fonts.append(FT2Font(path))
    return sorted(
        (font for font in fonts if font.scalable),
        key=lambda font: (font.style_name not in ("Regular", "Book"), "Sans" not in font.family_name),
    )
