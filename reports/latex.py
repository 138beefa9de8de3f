"""Tables in LaTeX, with users' text kept as text. They need no package."""

from reports.spelling import one_line

_SPELLINGS = str.maketrans(
    {letter: f"\\{letter}" for letter in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | {"σ": r"$\sigma$", "µ": r"$\mu$", "β": r"$\beta$", "ζ": r"$\zeta$", "−": "$-$"}
    | {"✓": r"$\surd$", "✕": r"$\times$", "`": r"\textasciigrave{}"}
)


def tabular(rows: list[list[str]], caption: str) -> str:
    """The first row is the header."""
    header, *body = (" & ".join(map(escaped, row)) + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}{{{'l' * len(rows[0])}}}", r"\hline", header, r"\hline", *body]
    return "\n".join([f"% {escaped(caption)}", *lines, r"\hline", r"\end{tabular}", ""])


def escaped(text: str) -> str:
    return one_line(text).translate(_SPELLINGS)
