"""Labels and texts as a formula can hold them."""

import re

_LONGEST_NAME = 240
_PIECE = 120  # Excel takes 255 UTF-16 units between two quotes, and a letter may need two


def legal_name(prefix: str, label: str) -> str:
    """`Lake volume [Mm3]` as `Plan_Lake_volume_Mm3`. The prefix keeps it from looking like an address."""
    label = re.sub(r"\[[A-Z]{3}(/|\])", lambda found: "per " * (found[1] == "/"), label)
    words = re.findall(r"[^\W_]+", label.replace("m3/s", "m3s").replace("%", "percent"))
    kept = ("".join(each for each in word if each.isalpha() or each.isdecimal()) for word in words)
    return "_".join([prefix, *kept])[:_LONGEST_NAME]


def text_constant(text: str) -> str:
    text = re.sub(r"[\x00-\x1f]", " ", text)
    pieces = [text[at : at + _PIECE] for at in range(0, min(len(text), 30 * _PIECE), _PIECE)] or [""]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
