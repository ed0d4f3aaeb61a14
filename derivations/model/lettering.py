"""Words and names as LaTeX. A user's text never becomes a command."""

import re
import unicodedata
from collections.abc import Sequence

LONGEST_WORD = 24  # characters; a longer one may break anywhere

_GREEK = re.findall(
    r"\w+",
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho varrho sigma "
    "tau upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega",
)
_SPECIAL = {
    **{c: "\\" + c for c in "%$&#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",  # the default font encoding has it in this family only
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "<": "$<$",
    ">": "$>$",
    "*": r"{*}\allowbreak{}",
    "\u2013": "--",
    "\u2014": "---",
    "\u2018": "`",
    "\u2019": "'",
    "\u201c": "``",
    "\u201d": "''",
    "\u2212": "$-$",
    "\u2264": r"$\le$",
    "\u2265": r"$\ge$",
    "\u20ac": r"\texteuro{}",
}
_NO_GLYPH = "\u0126\u0127\u0138\u013f\u0140\u0149\u0166\u0167\u017f"
_NEEDS_T1 = (
    "\xab\xbb\xd0\xde\xf0\xfe\u0104\u0105\u0110\u0111\u0118\u0119"
    "\u012e\u012f\u014a\u014b\u0172\u0173"
)


def text(words: str) -> str:
    pieces = re.split(r"(\s+)", unicodedata.normalize("NFC", words))
    escaped = "".join(_escaped(x, r"\allowbreak{}" * (len(x) > LONGEST_WORD)) for x in pieces)
    return re.sub(r"(?<![\w-])-(?=\d)", "$-$", escaped)


def _escaped(word: str, joint: str = "") -> str:
    return joint.join(
        "".join(map(_character, x)) for x in re.findall(r"(?s).{1,9}?_|.{1,10}", word)
    )


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace() or not character.isprintable():
        return " "
    if greek := _greek(character):
        return f"$\\{greek}$"
    if character in _NEEDS_T1:
        return rf"{{\fontencoding{{T1}}\selectfont {character}}}"
    # Latin letters with accents are within reach of pdfLaTeX; for the rest, the code is printed.
    known = ord(character) < 0x180 and character not in _NO_GLYPH
    return character if known else f"{{[}}U+{ord(character):04X}{{]}}"


def _greek(character: str) -> str | None:
    match = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    word = match[2].lower().replace("lamda", "lambda") if match else ""
    word = word.capitalize() if match and match[1] == "CAPITAL" else word
    return word if word in _GREEK else None


def number(digits: str) -> str:
    mantissa, _, exponent = digits.lower().partition("e")
    return mantissa + (rf" \cdot 10^{{{int(exponent)}}}" if exponent else "")


def name(label: str, indices: Sequence[str] = ()) -> str:
    """h_B, beta_max, Q^*, C_{h_1} and d[2] as an author means them."""
    members = [*re.findall(r"\[(\d+)\]", label), *indices]
    label = re.sub(r"\[\d+\]", "", label)
    primes = len(label) - len(label.rstrip("'"))
    body, _, raised = label.rstrip("'").lstrip("_").partition("^")
    stem, *lowered = [part for part in re.split(r"[_{}]+", body) if part] or [""]
    if len(stem) > 3 and stem not in _GREEK and lowered:  # a phrase such as unit_cost_rate
        stem, lowered = "_".join([stem, *lowered]), []
    elif "{" in body and len(lowered) == 2:
        lowered = ["_".join(lowered)]
    scripts = [*lowered, *members]
    below = ",".join(name(part) if "_" in part else _word(part, True) for part in scripts)
    above = _word(raised.strip("{}"), True) + r"\prime" * primes
    return (
        _word(stem, False) + (f"_{{{below}}}" if below else "") + (f"^{{{above}}}" if above else "")
    )


def _word(word: str, script: bool) -> str:
    if word in _GREEK or word == "lam":
        return "\\lambda " if word == "lam" else f"\\{word} "
    if len(word) == 1 and (greek := _greek(word)):
        return f"\\{greek} "
    if word in ("", "*") or (
        word.isascii() and word.isalnum() and len(word) <= (2 if script else 1)
    ):
        return word
    return f"\\text{{{_escaped(word)}}}" if script else f"\\textit{{{_escaped(word)}}}"
