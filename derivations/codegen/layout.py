"""Lays Python statements out within a line width, the same way on every machine."""

import ast
import re
from collections.abc import Sequence

WIDTH = 100
INDENT = "    "

_STRING_OR_POWER = re.compile(r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"| \*\* """)
_SUMS, _PRODUCTS = {ast.Add: "+", ast.Sub: "-"}, {ast.Mult: "*", ast.Div: "/"}


def statement(start: str, code: str, end: str = "", depth: int = 1) -> str:
    """`start + code + end`, indented, with the expression `code` broken where it is too long."""
    node = ast.parse(code, mode="eval").body
    return "\n".join(_lines(start, node, end, depth, enclosed=False))


def filled(items: Sequence[str], depth: int = 1) -> list[str]:
    """Short items, each followed by a comma, with as many to a line as fit."""
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) + 2 <= WIDTH:
            lines[-1] += f" {item},"
        else:
            lines.append(f"{INDENT * depth}{item},")
    return lines


def _flat(node: ast.expr) -> str:
    return _STRING_OR_POWER.sub(_restyled, ast.unparse(node))


def _restyled(match: re.Match[str]) -> str:
    text = match[0]
    if text == " ** ":
        return "**"
    return f'"{text[1:-1]}"' if text[0] == "'" and '"' not in text else text


def _lines(start: str, node: ast.expr, end: str, depth: int, enclosed: bool) -> list[str]:
    margin = INDENT * depth
    if len(line := margin + start + _flat(node) + end) <= WIDTH:
        return [line]
    if isinstance(node, ast.Call | ast.List | ast.Tuple):
        items = node.args if isinstance(node, ast.Call) else node.elts
        opening, closing = ("[", "]") if isinstance(node, ast.List) else ("(", ")")
        name = _flat(node.func) if isinstance(node, ast.Call) else ""
        comma = "," if len(items) > 1 or not name else ""
        body = [text for item in items for text in _lines("", item, comma, depth + 1, True)]
        if all(isinstance(item, ast.Name | ast.Constant) for item in items):
            body = filled([_flat(item) for item in items], depth + 1)
        return [margin + start + name + opening, *body, margin + closing + end]
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return _grouped(start + "-", node.operand, end, depth)
    if not isinstance(node, ast.BinOp):
        return [line]
    if type(node.op) not in {*_SUMS, *_PRODUCTS, ast.Pow}:
        return [line]
    if isinstance(node.op, ast.Pow):
        return _grouped(start, node.left, f" ** ({_flat(node.right)}){end}", depth)
    if not enclosed:
        return _grouped(start, node, end, depth)
    level = _SUMS if type(node.op) in _SUMS else _PRODUCTS
    links: list[tuple[str, ast.expr]] = []
    while isinstance(node, ast.BinOp) and type(node.op) in level:
        links.insert(0, (f"{level[type(node.op)]} ", node.right))
        node = node.left
    lines = []
    for place, (operator, operand) in enumerate([(start, node), *links]):
        kind = type(operand.op) if isinstance(operand, ast.BinOp) else None
        tail = end if place == len(links) else ""
        if kind in _SUMS or kind in level:
            lines += _grouped(operator, operand, tail, depth)
        else:
            lines += _lines(operator, operand, tail, depth, True)
    return lines


def _grouped(start: str, node: ast.expr, end: str, depth: int) -> list[str]:
    margin = INDENT * depth
    if len(line := f"{margin}{start}({_flat(node)}){end}") <= WIDTH:
        return [line]
    return [f"{margin}{start}(", *_lines("", node, "", depth + 1, True), f"{margin}){end}"]
