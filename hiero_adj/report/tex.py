"""Says what compiles report.tex, which depends on the scripts of the names in it."""

from __future__ import annotations

import re
import unicodedata

# pdfLaTeX reads Latin-1, Latin Extended-A and common punctuation.
_BEYOND_PDFLATEX = re.compile("[^\\x00-\\xff\\u0100-\\u017f–—‘’“”…]")
_NAMED = 10


def requirements(body: str) -> str:
    """A LaTeX comment. pdfLaTeX stops at other scripts, and a font without them prints nothing."""
    lines = [r"Include this with \input. It needs \usepackage{booktabs}."]
    if foreign := dict.fromkeys(_BEYOND_PDFLATEX.findall(body)):
        scripts = dict.fromkeys(unicodedata.name(each, "unnamed").split()[0] for each in foreign)
        lines += [
            f"pdfLaTeX cannot set some of its characters ({', '.join(list(scripts)[:_NAMED])}).",
            r"Compile it with XeLaTeX or LuaLaTeX, with \usepackage{fontspec} and \setmainfont",
            "for a font that has them, such as one of the Noto family.",
        ]
    elif not body.isascii():
        lines.append(r"With pdfLaTeX, its accents also need \usepackage[T1]{fontenc}.")
    return "\n".join(f"% {line}" for line in lines)
