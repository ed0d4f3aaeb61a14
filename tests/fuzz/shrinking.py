"""Makes a failing case smaller, for as long as it fails in the same way."""

import ast
import time
from dataclasses import replace

from fuzz.description import edited, expressions, pruned
from fuzz.syntax import compounds, substituted
from fuzz.trial import ORIGINAL, tried


def shrunk(failure, limit, seconds):
    deadline = time.monotonic() + seconds
    rewritings = [each for each in failure.wordings if each != ORIGINAL]
    seen = {repr(failure.case)}
    while True:
        for case in map(pruned, _smaller(failure.case)):
            if (left := deadline - time.monotonic()) <= 0:
                return failure
            if repr(case) in seen:
                continue
            seen.add(repr(case))
            found = tried(case, min(limit, left), rewritings).failures
            if same := [x for x in found if (x.kind, x.cause) == (failure.kind, failure.cause)]:
                failure = same[0]
                break
        else:
            return failure


def _smaller(case):
    model, claim = case.model, case.claim

    def with_model(**changes):
        return replace(case, model=replace(model, **changes))

    for key in claim.options:
        options = {each: text for each, text in claim.options.items() if each != key}
        other = None if key == "alongside" else case.other
        yield replace(case, claim=replace(claim, options=options), other=other)
    for call in model.calls:
        yield with_model(calls=tuple(each for each in model.calls if each != call))
    yield with_model(stages=())
    yield with_model(has_example=False)
    for text in expressions(case):
        for node in compounds(text):
            for part in _operands(node):
                change = {ast.unparse(node): ast.unparse(part)}
                yield edited(case, lambda each, change=change: substituted(each, change))
    for bounded in (x for x in model.declarations if x.arguments and x.sample):
        plain = (replace(x, arguments="") if x is bounded else x for x in model.declarations)
        yield with_model(declarations=tuple(plain))


def _operands(node):
    if isinstance(node, ast.BinOp):
        return [node.left, node.right]
    if isinstance(node, ast.UnaryOp):
        return [node.operand]
    if node.keywords:  # the relation of a claim
        return []
    # Of a Piecewise, the formula of each regime.
    return [each.elts[0] if isinstance(each, ast.Tuple) else each for each in node.args]
