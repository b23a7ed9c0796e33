"""The PDF's fonts: DejaVu, which comes with matplotlib, and a stand-in for what it lacks."""

import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

_FILES = ["DejaVuSans.ttf", "DejaVuSans-Bold.ttf", "DejaVuSansMono.ttf"]
_MOST_GLYPHS = 65_000
# Typst falls back on the font that is most like the text's. This one has a long name, and is
# declared italic, black and narrow, so that a real font comes first.
_FAMILY = "Stand-in for characters that no font on this machine can draw, each shown as its code"


def provide(text: str, folder: Path) -> bool:
    """Puts fonts for all of the text in the folder. True if DejaVu alone has every character."""
    import matplotlib
    from matplotlib.ft2font import FT2Font

    source = Path(matplotlib.get_data_path(), "fonts", "ttf")
    for name in _FILES:
        shutil.copy(source / name, folder)
    covered = FT2Font(str(source / _FILES[0])).get_charmap()
    missing = sorted(set(map(ord, set(text))) - set(covered))
    if missing:
        _stand_in(missing[:_MOST_GLYPHS], source / _FILES[-1]).save(folder / "stand-in.ttf")
    return not missing


def _stand_in(codes: Sequence[int], digits: Path) -> Any:
    """A font that draws each character as its code point in a box.

    Each character has a glyph of its own, so the PDF's text still reads as typed. With one
    "missing" glyph for all of them it would not.
    """
    from fontTools.fontBuilder import FontBuilder  # type: ignore[import-untyped]
    from fontTools.pens.transformPen import TransformPen  # type: ignore[import-untyped]
    from fontTools.pens.ttGlyphPen import TTGlyphPen  # type: ignore[import-untyped]
    from fontTools.ttLib import TTFont  # type: ignore[import-untyped]

    with TTFont(digits) as source:
        shapes, names = source.getGlyphSet(), source.getBestCmap()
        glyphs = {".notdef": TTGlyphPen(None).glyph()}
        for code in codes:
            pen = TTGlyphPen(shapes)
            # An outline, and inside it a hole that runs the other way.
            for left, right, low, high in [(100, 2100, -400, 1750), (2020, 180, -320, 1670)]:
                pen.moveTo((left, low))
                for corner in [(left, high), (right, high), (right, low)]:
                    pen.lineTo(corner)
                pen.closePath()
            written = f"{code:04X}" if code <= 0xFFFF else f"{code:06X}"
            across = len(written) // 2
            for at, digit in enumerate(written):
                row, column = divmod(at, across)
                place = (1.3 / across, 0, 0, 0.52, 300 + column * 1600 / across, 760 - 940 * row)
                shapes[names[ord(digit)]].draw(TransformPen(pen, place))
            glyphs[f"u{code:X}"] = pen.glyph()

    font = FontBuilder(2048, isTTF=True)
    font.updateHead(created=0, modified=0, macStyle=2)
    font.font.recalcTimestamp = False
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap({code: f"u{code:X}" for code in codes})
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (2200, 100)))
    font.setupHorizontalHeader(ascent=1901, descent=-483)
    font.setupNameTable({"familyName": _FAMILY, "styleName": "Italic", "psName": "StandIn"})
    font.setupOS2(usWeightClass=900, usWidthClass=1, fsSelection=1, sCapHeight=1493, fsType=0)
    font.setupPost()
    return font
