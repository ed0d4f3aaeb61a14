"""Python source that remembers where it may be broken, and its layout within a line width."""

import textwrap
from collections.abc import Sequence
from enum import IntEnum
from typing import Self

WIDTH = 100
INDENT = "    "


class Binding(IntEnum):
    """How tightly an expression holds together."""

    COMPARISON = 0
    SUM = 1
    PRODUCT = 2
    POWER = 3
    ATOM = 4


class Code(str):
    """As a string, it is the code on one line. A plain string is an atom that cannot be broken."""

    binding = Binding.ATOM
    comment = ""
    has_comments = False  # then it must be broken


class Bracketed(Code):
    """A call, a display of a list, tuple or dict, or an expression in parentheses."""

    opening: str
    items: Sequence[str]
    closing: str
    commas: bool

    def __new__(cls, opening: str, items: Sequence[str], closing: str, commas: bool = True) -> Self:
        lone = "," * (opening == "(" and commas and len(items) == 1)
        code = super().__new__(cls, f"{opening}{', '.join(items)}{lone}{closing}")
        code.opening, code.items, code.closing, code.commas = opening, items, closing, commas
        code.has_comments = any(getattr(x, "comment", "") or _has_comments(x) for x in items)
        return code


class Chain(Code):
    """Operands, each after its operator; the first has none, or a sign."""

    links: Sequence[tuple[str, str]]

    def __new__(cls, links: Sequence[tuple[str, str]], binding: Binding) -> Self:
        code = super().__new__(cls, " ".join(operator + operand for operator, operand in links))
        code.links, code.binding = links, binding
        return code


class Joined(Code):
    """Two parts that stay together, as in a power, a keyword argument or an entry of a dict."""

    left: str
    between: str
    right: str

    def __new__(cls, left: str, between: str, right: str, binding: Binding = Binding.ATOM) -> Self:
        code = super().__new__(cls, left + between + right)
        code.left, code.between, code.right, code.binding = left, between, right, binding
        code.has_comments = _has_comments(right)
        return code


class Text(Code):
    """A string literal."""

    words: str

    def __new__(cls, words: str) -> Self:
        literal = repr(str(words))
        code = super().__new__(cls, f'"{literal[1:-1]}"' if '"' not in words else literal)
        code.words = words
        return code


def at_least(code: str, binding: Binding) -> str:
    """In parentheses, unless it binds that tightly."""
    loose = getattr(code, "binding", Binding.ATOM) < binding
    return Bracketed("(", [code], ")", commas=False) if loose else code


def statement(start: str, code: str, end: str = "", depth: int = 1) -> str:
    """`start + code + end`, indented, and broken where it is too long."""
    return "\n".join(_lines(start, code, end, depth, enclosed=False))


def comment(words: str, depth: int = 1) -> str:
    return "\n".join(_wrapped(words, f"{INDENT * depth}# ", ""))


def docstring_text(words: str, indent: str = "", hanging: str = "") -> str:
    """Wrapped, and escaped so that nothing in it can end the docstring."""
    return "\n".join(_wrapped(words, indent, hanging)).replace("\\", "\\\\").replace('"', '\\"')


def _wrapped(words: str, indent: str, hanging: str) -> list[str]:
    printable = "".join(c if c.isprintable() else " " for c in words)
    return textwrap.wrap(
        printable, WIDTH - 4, initial_indent=indent, subsequent_indent=indent + hanging
    )


def _has_comments(code: str) -> bool:
    return getattr(code, "has_comments", False)


def _lines(start: str, code: str, end: str, depth: int, enclosed: bool) -> list[str]:
    """`enclosed` says that the code has lines to itself inside brackets."""
    margin = INDENT * depth
    if len(line := margin + start + code + end) <= WIDTH and not _has_comments(code):
        return [line]
    if isinstance(code, Bracketed):
        return [
            margin + start + code.opening,
            *_items(code, depth + 1),
            margin + code.closing + end,
        ]
    if isinstance(code, Joined):
        # The right part needs room to open its bracket; a short one stays whole.
        room = code.between + code.right + end
        room = room if len(room) < 12 else code.between + getattr(code.right, "opening", "(")
        *head, last = _lines(start, code.left, room, depth, enclosed=False)
        opening = last.removeprefix(margin).removesuffix(room) + code.between
        return [*head, *_lines(opening, code.right, end, depth, enclosed=False)]
    if not isinstance(code, Chain | Text):
        return [line]
    if not enclosed:
        return _lines(start, Bracketed("(", [code], ")", commas=False), end, depth, False)
    links = code.links if isinstance(code, Chain) else _pieces(code, WIDTH - len(margin) - 20)
    lines: list[str] = []
    open_line = False  # the factors of a product fill their lines
    for place, (operator, operand) in enumerate(links):
        before, after = start * (place == 0) + operator, end * (place == len(links) - 1)
        if open_line and len(f"{lines[-1]} {before}{operand}{after}") <= WIDTH:
            lines[-1] += f" {before}{operand}{after}"
            continue
        own = [margin + before + operand + after]
        if not isinstance(operand, Text):
            own = _lines(before, operand, after, depth, enclosed=True)
        lines, open_line = lines + own, code.binding == Binding.PRODUCT and len(own) == 1
    return lines


def _pieces(text: Text, width: int) -> list[tuple[str, str]]:
    keep = {"expand_tabs": False, "replace_whitespace": False, "drop_whitespace": False}
    parts = textwrap.TextWrapper(max(width, 20), **keep).wrap(text.words)  # type: ignore[arg-type]
    return [("", Text(each)) for each in parts or [""]]


def _items(code: Bracketed, depth: int) -> list[str]:
    """Atoms fill their lines; anything else has a line to itself."""
    margin, comma = INDENT * depth, "," * code.commas
    lines: list[str] = []
    simple = all(type(x) in (str, Text) and len(x) < WIDTH // 3 for x in code.items)
    for item in code.items:
        if simple and lines and len(lines[-1]) + len(item) + 2 <= WIDTH:
            lines[-1] += f" {item},"
            continue
        own, remark = _lines("", item, comma, depth, enclosed=True), getattr(item, "comment", "")
        if remark and len(own) == 1 and len(own[0] + (beside := comment(remark, 0))) + 2 <= WIDTH:
            own = [f"{margin}{item}{comma}  {beside}"]
        elif remark:
            own.insert(0, comment(remark, depth))
        lines += own
    return lines
