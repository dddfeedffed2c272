"""How names, numbers and signs are spelt in formulas and tables, and the one plain spelling of each."""

import re
import unicodedata

NAME = re.compile(r"[^\W\d]\w*")
NUMBER = re.compile(r"(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")

_SIGNS = {"−–—‐‑": "-", "×·⋅∙∗•": "*", "÷∕⁄": "/", "≤⩽≦": "<=", "≥⩾≧": ">=", "ˆ": "^", "π": "pi", "∞": "inf"}
_PLAIN_SIGNS = str.maketrans({sign: plain for signs, plain in _SIGNS.items() for sign in signs})
_BLANKS = dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000], " ")
_INVISIBLE = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, 0x2060, 0xFEFF], "")
_ACCENTED = re.compile(r"\w[\u0300-\u036f]{1,3}")
_SUPERSCRIPT = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_LEADING_ZEROS = re.compile(r"(?<![\w.,:])(?<![0-9.][eE][-+])0+(?=[0-9])")


def plain(text: str) -> str:
    """`text` on one line, with keyboard signs for those pasted from a paper, and `010` as `10`."""
    if not text.isascii():
        text = _ACCENTED.sub(lambda letter: unicodedata.normalize("NFC", letter[0]), with_plain_spaces(text))
        text = _SUPERSCRIPT.sub(lambda power: "^" + unicodedata.normalize("NFKC", power[0]), text)
        text = "".join(map(_plain_character, text)).translate(_PLAIN_SIGNS)
    return _LEADING_ZEROS.sub("", " ".join(text.split()))


def with_plain_spaces(text: str) -> str:
    """`text` with ordinary spaces for the no-break and thin ones, and without invisible characters."""
    return text if text.isascii() else text.translate(_BLANKS | _INVISIBLE)


def _plain_character(character: str) -> str:
    # Italic letters, subscripts and wide forms only. Elsewhere the normal form changes the value: 1½ would be 11/2.
    if character.isalpha() or "₀" <= character <= "₉" or "！" <= character <= "～":
        return unicodedata.normalize("NFKC", character)
    return character


def is_name(text: str) -> bool:
    return text.isidentifier() and NAME.fullmatch(text) is not None


def quoted(text: str, around: int = 0, width: int = 70) -> str:
    """For a message: `text` in quotes, cut down to what is `around` a position, and safe to print."""
    begin = max(0, min(around - width // 2, len(text) - width))
    shown = "".join(character if character.isprintable() else "?" for character in text[begin : begin + width])
    return f"'{'...' if begin else ''}{shown}{'...' if begin + width < len(text) else ''}'"
