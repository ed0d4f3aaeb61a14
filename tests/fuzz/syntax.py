"""Edits to the Python text of an expression, made before SymPy can evaluate anything."""

import ast

_PIECES = {
    "Min": "Piecewise((({0}), ({0}) <= ({1})), (({1}), True))",
    "Max": "Piecewise((({0}), ({0}) >= ({1})), (({1}), True))",
    "Abs": "Piecewise((({0}), ({0}) >= 0), (-({0}), True))",
}


def parsed(text):
    return ast.parse(text, mode="eval").body


def tidy(text):
    return ast.unparse(parsed(text))


def transformed(text, change):
    """`change` gives the text that replaces a node, or None. It meets the innermost first."""

    class Transformer(ast.NodeTransformer):
        def visit(self, node):
            node = self.generic_visit(node)
            new = change(node) if isinstance(node, ast.expr) else None
            return node if new is None else parsed(new)

    return ast.unparse(Transformer().visit(parsed(text)))


def substituted(text, changes):
    return transformed(text, lambda node: changes.get(ast.unparse(node)))


def compounds(text):
    """The operations and calls in `text`, the outermost first."""
    return [x for x in ast.walk(parsed(text)) if isinstance(x, ast.BinOp | ast.UnaryOp | ast.Call)]


def kinks_as_piecewise(text):
    def change(node):
        if isinstance(node, ast.Call) and (pieces := _PIECES.get(ast.unparse(node.func))):
            return pieces.format(*map(ast.unparse, node.args))
        return None

    return transformed(text, change)
