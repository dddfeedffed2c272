"""Tables for LaTeX, in ASCII, so that every engine compiles them whatever the names hold."""

import re
import unicodedata

from workbench.experiments.comparison.tables import Printed

_SIGNS = (
    {character: f"\\{character}" for character in "#$%&_{}"}
    # After a row's \\, LaTeX would read [ or * as an option.
    | {character: f"{{{character}}}" for character in "[*"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "×": r"$\times$", "−": "$-$"}
    | {"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}"}
)
# Grave, acute, circumflex, tilde, macron, breve, dot, diaeresis, ring, double acute, caron and cedilla.
_MARKS = "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327"
_ACCENTS = dict(zip(_MARKS, "`'^~=u.\"rHvc", strict=True))
# The others look like Latin letters, and have no command.
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"


def as_latex(table: Printed) -> str:
    def line(row: list[str]) -> str:
        return " & ".join(map(_cell, row, table.numeric)) + r" \\"

    columns = "".join("r" if numeric else "l" for numeric in table.numeric)
    body = [r"\toprule", line(table.header), r"\midrule", *map(line, table.rows), r"\bottomrule"]
    return "\n".join([r"% Needs \usepackage{booktabs}.", rf"\begin{{tabular}}{{{columns}}}", *body, "\\end{tabular}\n"])


def _cell(text: str, numeric: bool) -> str:
    if numeric and (number := re.fullmatch(r"(-?[\d.]+)(?:e([-+]\d+))?", text)):
        return rf"${number[1]} \cdot 10^{{{int(number[2])}}}$" if number[2] else f"${text}$"
    if numeric and text == "inf":
        return r"$\infty$"
    return "--" if text == "-" else "".join(map(_character, unicodedata.normalize("NFKC", text)))


def _character(character: str) -> str:
    if character in _SIGNS or character.isascii():
        return _SIGNS.get(character, character)
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].replace("LAMDA", "LAMBDA")
        return f"$\\{name.capitalize() if character.isupper() else name.lower()}$"
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"(U+{ord(character):04X})"
