"""Edits to the Python text of an expression, made before SymPy can evaluate anything."""

import ast

_PIECES = {
    "Min": "Piecewise((({0}), ({0}) <= ({1})), (({1}), True))",
    "Max": "Piecewise((({0}), ({0}) >= ({1})), (({1}), True))",
    "Abs": "Piecewise((({0}), ({0}) >= 0), (-({0}), True))",
}
_EXPONENTIALS = {
    "cosh": "(exp({0}) + exp(-({0}))) / 2",
    "sinh": "(exp({0}) - exp(-({0}))) / 2",
    "tanh": "(exp(2 * ({0})) - 1) / (exp(2 * ({0})) + 1)",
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
    return _spelled_out(text, _PIECES)


def as_exponentials(text):
    return _spelled_out(text, _EXPONENTIALS)


def _spelled_out(text, templates):
    def change(node):
        if isinstance(node, ast.Call) and (template := templates.get(ast.unparse(node.func))):
            return template.format(*map(ast.unparse, node.args))
        return None

    return transformed(text, change)


def multiplied_out(text):
    """Each square of a sum, and each product with a sum."""

    def halves(node):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            sign = "-" * isinstance(node.op, ast.Sub)
            return f"({ast.unparse(node.left)})", f"({sign}({ast.unparse(node.right)}))"
        return None

    def change(node):
        if not isinstance(node, ast.BinOp):
            return None
        squared = isinstance(node.op, ast.Pow) and ast.unparse(node.right) == "2"
        if squared and (pair := halves(node.left)):
            return "{0} ** 2 + 2 * {0} * {1} + {1} ** 2".format(*pair)
        for factor, total in ((node.left, node.right), (node.right, node.left)):
            if isinstance(node.op, ast.Mult) and (pair := halves(total)):
                return " + ".join(f"({ast.unparse(factor)}) * {each}" for each in pair)
        return None

    return transformed(text, change)
