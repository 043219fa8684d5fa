"""Plain text as LaTeX that prints it as typed, and a summary's sentences as a table's notes."""

import re
import unicodedata

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_CAPITALS = (
    "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P Sigma Sigma T Upsilon Phi X Psi Omega"
)
_MATHEMATICS = {
    chr(ord(first) + k): f"\\{name}" if len(name) > 1 else rf"\mathrm{{{name}}}"
    for first, names in [
        ("\N{GREEK SMALL LETTER ALPHA}", _GREEK),
        ("\N{GREEK CAPITAL LETTER ALPHA}", _CAPITALS),
    ]
    for k, name in enumerate(names.split())
}
_MATHEMATICS |= {digit: f"_{k}" for k, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_MATHEMATICS |= {digit: f"^{k}" for k, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_MATHEMATICS |= {
    "\N{MINUS SIGN}": "-",
    "\N{MICRO SIGN}": r"\mu",
    "\N{INCREMENT}": r"\Delta",
    "\N{OHM SIGN}": r"\Omega",
    "\N{GREEK PHI SYMBOL}": r"\phi",
    "\N{GREEK THETA SYMBOL}": r"\vartheta",
    "\N{GREEK LUNATE EPSILON SYMBOL}": r"\epsilon",
    "\N{LATIN SUBSCRIPT SMALL LETTER T}": "_t",
    "\N{SUBSCRIPT MINUS}": "_-",
    "\N{SUPERSCRIPT MINUS}": "^-",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "≈": r"\approx",
    "∞": r"\infty",
    "√": r"\surd",
}
_ESCAPES = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": r"\`{}",
    "[": "{[}",  # After a line break, LaTeX would read these two as its argument.
    "*": "{*}",
}
_ACCENTS = {"\u0301": r"\acute", "\u0302": r"\hat", "\u0304": r"\bar", "\u0308": r"\ddot"}
_CHARACTER = re.compile(f".[{''.join(_ACCENTS)}]*")
_MINUS = re.compile(r"(?<![\w.-])-(?=\d|inf\b)")
_OPENING_QUOTES = re.compile(r"(?<![^\s(=])'+(?=\S)")
_LIGATURE = re.compile(r"([-,])(?=\1)")
_CODE = re.compile(r"""\w=(["\d(\[A-Z]|[ ,.])|\w\((\)|\.\.\.|model\b|fit\b)|\bwt\.|\s--[a-z]""")
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Za-z])")


def escaped(text: object) -> str:
    """Users' text as it is printed, whatever LaTeX would make of it."""
    plain = unicodedata.normalize("NFC", _printable(text))
    safe = _CHARACTER.sub(lambda found: _character(found[0]), plain)
    safe = _OPENING_QUOTES.sub(lambda found: "`" * len(found[0]), safe)
    return _LIGATURE.sub(r"\1{}", _MINUS.sub("$-$", safe))


def _printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def _character(character: str) -> str:
    """One character with any accents. LaTeX knows Latin letters, and Greek ones as mathematics."""
    if character in _MATHEMATICS:
        return f"${_MATHEMATICS[character]}$"
    base, *accents = list(unicodedata.normalize("NFD", character))
    is_unknown = base in _MATHEMATICS or (len(character) > 1 and base.isalpha())
    if not (is_unknown and set(accents) <= set(_ACCENTS)):
        return "".join(_ESCAPES.get(c, c) for c in character)
    symbol = _MATHEMATICS.get(base, base)
    for accent in accents:
        symbol = f"{_ACCENTS[accent]}{{{symbol}}}"
    return f"${symbol}$"


def note(text: str) -> str:
    """Sentences for a paper's reader. Advice that is code stays in the source, as a comment."""
    kept = " ".join(filter(None, map(_without_code, _SENTENCE_END.split(text))))
    printed = re.sub(r"\bsigma2\b", r"$\\sigma^2$", escaped(re.sub(":$", ".", kept)))
    return printed if kept == text else f"% {_printable(text)}\n{printed}".rstrip()


def warning_note(text: str) -> str:
    """What a warning found, which its first sentence says. The whole stays as a comment."""
    finding = _SENTENCE_END.split(text)[0]
    return f"% {_printable(text)}\nWarning: {escaped(_without_code(finding) or finding)}"


def _without_code(sentence: str) -> str:
    """The sentence, or its clauses before any code, unless those are only a heading."""
    code = _CODE.search(sentence)
    if code is None:
        return sentence
    end = max(sentence.rfind(mark, 0, code.start() + 1) for mark in (": ", "; "))
    clauses = sentence[: max(end, 0)]
    return f"{clauses}." if len(clauses.split()) > 3 else ""
