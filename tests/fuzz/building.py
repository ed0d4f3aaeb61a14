"""A description becomes a model by way of its model file, so the file is what was judged."""

import ast
import traceback

import sympy as sp

import derivations
from derivations import ModelError
from fuzz.description import words

_FILE = "<generated model>"


class Discarded(Exception):
    """The model language, or SymPy, refuses the description."""


def model_file(**wordings):
    """One file that holds each case as a model of that name."""
    return with_imports("\n\n".join(_wording(case, name) for name, case in wordings.items()))


def with_imports(body):
    names = [node for node in ast.walk(ast.parse(body)) if isinstance(node, ast.Name)]
    free = {x.id for x in names} - {x.id for x in names if isinstance(x.ctx, ast.Store)}
    ours = free & set(derivations.__all__)
    imports = {"sympy": (free - ours) & set(sp.__all__), "derivations": ours}
    header = [f"from {home} import {', '.join(sorted(x))}" for home, x in imports.items() if x]
    return "\n".join([*header, "", body, ""])


def built(case):
    namespace = {}
    try:
        exec(compile(model_file(case=case), _FILE, "exec"), namespace)
    except ModelError as error:
        raise Discarded(str(error)) from error
    except Exception as error:
        # Where the toolkit called SymPy, the author should have had a ModelError.
        modules = [
            x.f_globals.get("__name__", "") for x, _ in traceback.walk_tb(error.__traceback__)
        ]
        if next((x for x in modules if x.startswith(("sympy", "derivations"))), "")[:5] == "sympy":
            raise Discarded(repr(error)) from error
        raise
    return namespace["model"]


def _wording(case, name):
    claim, lines = case.claim, []
    if case.other:
        lines += [f'other = Model("{name}_other")', *_statements(case.other, "other", case.names)]
    lines += [f'{name} = model = Model("{name}")', *_statements(case.model, "model", case.names)]
    stated = _call(f"claims.{claim.kind}", *claim.arguments, **claim.keywords)
    return "\n".join([*lines, _call("model.claim", '"claim"', stated, **claim.options)])


def _statements(model, owner, names):
    def name(handle):
        return f'"{names.get(handle, handle)}"'

    for each in model.declarations:
        arguments = name(each.handle), each.arguments, each.over and f"over={each.over}"
        yield f"{each.handle} = {_call(f'{owner}.{each.role}', *arguments)}"
    for handle, body in model.definitions.items():
        yield f"{handle} = {owner}.define({name(handle)}, {body})"
    yield f"{owner}.{model.sense}({model.objective})"
    for each in model.stages:
        rival = {"together_with": f'"{each.together_with}"'} if each.together_with else {}
        goal = {each.sense: each.objective}
        yield _call(f"{owner}.stage", f'"{each.party}"', each.variable, **goal, **rival)
    yield from (f"{owner}.{each}" for each in model.calls)
    data = [each for each in model.declarations if each.role == "parameter"]
    sized = words(*(each.over for each in data))
    if model.has_example and all(
        x.handle in sized for x in model.declarations if x.role == "index"
    ):
        values = (f"{name(x.handle)}: {f'[{x.sample}] * 2' if x.over else x.sample}" for x in data)
        yield f'{owner}.example("base", **{{{", ".join(values)}}})'


def _call(function, *arguments, **keywords):
    parts = [*filter(None, arguments), *(f"{key}={text}" for key, text in keywords.items())]
    return f"{function}({', '.join(parts)})"
