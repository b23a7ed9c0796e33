"""The colours of pictures, and the few SVG elements that legends and diagrams are made of."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element

INK = "#1c2430"
MUTED = "#5b6573"
FAINT = "#aab2bd"
RULE = "#e3e6ea"
BLUE = "#1f5fa8"
ORANGE = "#c2410c"
WHITE = "#ffffff"
# The PDF's own font. The page's style sheet puts the reader's system font in its place.
FONT = "DejaVu Sans"


def element(tag: str, text: str | None = None, **attributes: str | float) -> Element:
    made = Element(tag)
    made.text = text
    for name, value in attributes.items():
        made.set(name.replace("_", "-"), value if isinstance(value, str) else f"{value:.4g}")
    return made


def picture(width: float, height: float, parts: list[Element]) -> str:
    root = element("svg", xmlns="http://www.w3.org/2000/svg", viewBox=f"0 0 {width:g} {height:g}")
    root.extend(parts)
    return ElementTree.tostring(root, "unicode")


def swatch(*parts: Element) -> str:
    """The small picture beside a legend's text. Its middle is (10, 6)."""
    return picture(20, 12, list(parts))
