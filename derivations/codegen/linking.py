"""Joins generated modules into one file. What they have in common is written once."""

import ast
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise


@dataclass(frozen=True)
class Part:
    """A solver whose `solve` the main module calls as `entry`."""

    entry: str
    heading: str
    source: str


@dataclass
class _Module:
    imports: list[ast.stmt]
    texts: dict[str, str]  # each top-level name's statements, with the comments above them
    uses: dict[str, set[str]]


def linked(main: str, parts: Sequence[Part]) -> str:
    """A part's names get its number where an earlier module means something else by them."""
    whole = _parsed(main)
    imports, texts, sections = list(whole.imports), dict(whole.texts), []
    entries = {part.entry for part in parts}
    for number, part in enumerate(parts, 1):
        module = _parsed(part.source)
        needed = _reached(module, "solve")
        clashing = {x for x in needed if texts.get(x, module.texts[x]) != module.texts[x]}
        clashing |= needed & entries
        while more := {x for x in needed - clashing if x in texts and module.uses[x] & clashing}:
            clashing |= more
        names, taken = {}, {*texts, *module.texts, *entries}
        for x in sorted(clashing):  # a part may itself be linked, and hold numbered names
            numbered = (f"_{x.lstrip('_')}_{k}" for k in count(number))
            names[x] = next(each for each in numbered if each not in taken)
            taken.add(names[x])
        names["solve"] = part.entry
        renamed = _parsed(_renamed(part.source, names))
        own = [names.get(x, x) for x in module.texts if x in needed]
        new = {x: renamed.texts[x] for x in own if x not in texts}
        sections.append(f"# {part.heading}\n\n\n{_joined(list(new.values()))}")
        imports, texts = [*imports, *module.imports], texts | new
    lines = main.splitlines(keepends=True)
    head = "".join(lines[: whole.imports[0].lineno - 1])
    body = "\n\n\n".join(["".join(lines[whole.imports[-1].end_lineno :]).strip(), *sections])
    return f"{head}{_imports(imports, body)}\n\n{body}\n"


def _parsed(source: str) -> _Module:
    module, lines = _Module([], {}, {}), source.splitlines()
    for node in ast.parse(source).body:
        if isinstance(node, ast.Import | ast.ImportFrom):
            module.imports.append(node)
        elif name := _defined(node):
            start = min(each.lineno for each in (node, *getattr(node, "decorator_list", ()))) - 1
            while lines[start - 1].startswith("#"):
                start -= 1
            text = "\n".join(lines[start : node.end_lineno])
            module.texts[name] = f"{module.texts[name]}\n{text}" if name in module.texts else text
            module.uses.setdefault(name, set()).update(each.id for each in _global_names(node))
            # One statement may define several names; the others lead to the first.
            for other in _targets(node)[1:]:
                module.uses[other] = {name}
    return module


def _targets(node: ast.stmt) -> list[str]:
    targets = getattr(node, "targets", None) or [getattr(node, "target", ast.Pass())]
    return [x.id for each in targets for x in ast.walk(each) if isinstance(x, ast.Name)]


def _defined(node: ast.stmt) -> str | None:
    return getattr(node, "name", None) or next(iter(_targets(node)), None)


def _global_names(node: ast.AST) -> Iterator[ast.Name]:
    """A user's symbol may be called anything, but it is always local to a function or class."""
    local: set[str] = set()
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        local = {x.arg for x in ast.walk(node) if isinstance(x, ast.arg)}
        local |= {
            x.id for x in ast.walk(node) if isinstance(x, ast.Name) and type(x.ctx) is ast.Store
        }
    return (x for x in ast.walk(node) if isinstance(x, ast.Name) and x.id not in local)


def _reached(module: _Module, root: str) -> set[str]:
    found, waiting = set(), [root]
    while waiting:
        if (name := waiting.pop()) in module.uses and name not in found:
            found.add(name)
            waiting += module.uses[name]
    return found & set(module.texts)


def _renamed(source: str, names: dict[str, str]) -> str:
    lines, places = source.encode().split(b"\n"), []  # ast counts columns in bytes
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            keyword = "def " if isinstance(node, ast.FunctionDef) else "class "
            places.append((node.lineno, len(keyword), node.name))
        places += [(x.lineno, x.col_offset, x.id) for x in _global_names(node)]
    for line, column, name in sorted(places, reverse=True):
        if name in names:
            text = lines[line - 1]
            lines[line - 1] = text[:column] + names[name].encode() + text[column + len(name) :]
    return b"\n".join(lines).decode()


def _joined(texts: Sequence[str]) -> str:
    blocks = [bool(re.search(r"^(def|class) ", text, re.MULTILINE)) for text in texts]
    gaps = ["\n\n\n" if a or b else "\n" for a, b in pairwise(blocks)]
    return "".join(text + gap for text, gap in zip(texts, [*gaps, ""], strict=True))


def _imports(nodes: Sequence[ast.stmt], body: str) -> str:
    """Those that are used, sorted, the standard library first."""
    used = {x.id for x in ast.walk(ast.parse(body)) if isinstance(x, ast.Name)}
    found: dict[tuple[bool, bool, str], set[str]] = {}
    for node in nodes:
        for alias in node.names:  # type: ignore[attr-defined]
            if (alias.asname or alias.name) in used:
                module = getattr(node, "module", alias.name)
                key = (
                    module.startswith(("numpy", "scipy")),
                    isinstance(node, ast.ImportFrom),
                    module,
                )
                found.setdefault(key, set()).add(ast.unparse(alias))
    groups: dict[bool, list[str]] = {}
    for (outside, named, module), aliases in sorted(found.items()):
        line = f"from {module} " * named + f"import {', '.join(sorted(aliases))}"
        groups.setdefault(outside, []).append(line)
    return "\n\n".join("\n".join(group) for group in groups.values())
