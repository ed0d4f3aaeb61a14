"""Copies into a solver the definitions that it reaches, from the runtime or any other module."""

import ast
import builtins
import linecache
import symtable
import sys
import sysconfig
import textwrap
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from importlib import import_module
from importlib.util import resolve_name
from itertools import pairwise
from typing import Any

from derivations.errors import Unsolvable

LIBRARIES = (
    "numpy",
    "scipy",
)  # a solver imports these and the standard library, and copies the rest

Namespace = dict[str, Any]  # the globals of a module


@dataclass(frozen=True)
class _Definition:
    names: tuple[str, ...]
    line: int
    text: str  # with the comments above it
    is_block: bool  # a function or a class


@dataclass(frozen=True)
class _Import:
    module: str
    member: str = ""
    alias: str = ""


@dataclass
class _Source:
    lines: list[str]
    tree: ast.Module
    bindings: dict[str, list[_Definition | _Import]] = field(default_factory=dict)


class Inliner:
    """Definitions keep their text and their names, so two of one name cannot meet in a solver."""

    def __init__(self, reserved: Collection[str] = ()) -> None:
        self._owners: dict[str, object] = dict.fromkeys(reserved, "the solver")
        self._imports: set[_Import] = set()
        self._copied: dict[tuple[str, _Definition], bool] = {}  # whether for special functions only
        self._uses: dict[str, set[str]] = {}  # the files from which each file imports

    def add(self, target: Callable[..., Any], special: bool = False) -> str:
        """Copy a function, a static method or a class. Returns its name in the solver."""
        if isinstance(target, type):
            return self.add_named(target.__module__, target.__name__)
        code, namespace = getattr(target, "__code__", None), getattr(target, "__globals__", {})
        if code is None or code.co_freevars or code.co_name == "<lambda>":
            raise Unsolvable(
                f"A solver can copy only a plain function made by def, not {target!r}."
            )
        if code.co_qualname == code.co_name:
            self._reach(code.co_filename, namespace, code.co_name, special)
            return code.co_name
        lifted = _lifted(
            _source(code.co_filename, namespace), code.co_firstlineno, code.co_qualname
        )
        self._copy(code.co_filename, namespace, lifted, special)
        return lifted.names[0]

    def add_named(self, module: str, name: str) -> str:
        if _is_library(module):
            self._import(name, _Import(module, name))
        else:
            namespace = vars(import_module(module))
            self._reach(namespace["__file__"], namespace, name, False)
        return name

    def add_module(self, module: str, alias: str) -> None:
        self._import(alias, _Import(module, alias=alias))

    def reserve(self, name: str) -> None:
        """Claim a name for the solver's own code."""
        self._claim(name, "the solver")

    def imports(self) -> str:
        """Sorted as isort has it, the standard library first."""
        members: dict[tuple[bool, bool, str, str], list[str]] = {}
        for each in sorted(self._imports, key=lambda x: (not x.member.isupper(), x.member)):
            outside = each.module.partition(".")[0] in LIBRARIES
            key = outside, bool(each.member), each.module, each.alias
            members.setdefault(key, []).append(each.member)
        groups: dict[bool, list[str]] = {}
        for (outside, by_name, module, alias), names in sorted(members.items()):
            line = f"from {module} import {', '.join(names)}" if by_name else f"import {module}"
            groups.setdefault(outside, []).append(f"{line} as {alias}" if alias else line)
        return "\n\n".join(map("\n".join, groups.values()))

    def definitions(self, special: bool) -> str:
        """Those that only special functions reach, or the others; each file after those it uses."""
        order: list[str] = []

        def visit(path: str, above: frozenset[str]) -> None:
            for each in (x for x in self._uses if x in self._uses[path] - above - set(order)):
                visit(each, above | {path})
            order.extend({path} - set(order))

        # The tolerances come first, where a reader finds them.
        for path in sorted(self._uses, key=lambda x: not x.endswith("tolerances.py")):
            visit(path, frozenset())
        chosen = [key for key, only_special in self._copied.items() if only_special == special]
        found = [x for _, x in sorted(chosen, key=lambda key: (order.index(key[0]), key[1].line))]
        gaps = ["\n\n\n" if a.is_block or b.is_block else "\n" for a, b in pairwise(found)]
        return "".join(x.text + gap for x, gap in zip(found, [*gaps, ""], strict=False))

    def _claim(self, name: str, owner: object) -> None:
        if self._owners.setdefault(name, owner) != owner:
            raise Unsolvable(
                f"A solver would hold two things called {name}, from {self._owners[name]} and "
                f"from {owner}. Rename yours."
            )

    def _import(self, name: str, imported: _Import) -> None:
        plain = imported.module if imported.alias or imported.member else name
        self._claim(name, f"{plain}.{imported.member}".rstrip("."))
        self._imports.add(imported)

    def _reach(self, path: str, namespace: Namespace, name: str, special: bool) -> None:
        self._uses.setdefault(path, set())
        bindings = _source(path, namespace).bindings.get(name, [])
        if not bindings and (name in namespace or not hasattr(builtins, name)):
            raise Unsolvable(f"A solver cannot copy {name}: {path} does not define it plainly.")
        for each in bindings:
            if isinstance(each, _Definition):
                self._copy(path, namespace, each, special)
            elif _is_library(each.module):
                self._import(name, each)
            else:
                self._follow(path, namespace, name, each, special)

    def _follow(
        self, path: str, namespace: Namespace, name: str, imported: _Import, special: bool
    ) -> None:
        """A model's own modules are forgotten once it has loaded, but their functions know them."""
        module = resolve_name(imported.module, namespace.get("__package__"))
        home = getattr(namespace.get(name), "__globals__", {})
        home = home if home.get("__name__") == module else vars(import_module(module))
        file, package = home.get("__file__") or "", module.partition(".")[0]
        installed = file.startswith((sysconfig.get_path("purelib"), sysconfig.get_path("platlib")))
        foreign = installed and package not in ("derivations", namespace["__name__"].split(".")[0])
        if foreign or not imported.member or not file.endswith(".py"):
            raise Unsolvable(
                f"A solver cannot use {name} of {path}: it imports NumPy, SciPy and the standard "
                "library only, and copies what is imported from your own modules by name."
            )
        self._uses[path].add(file)
        self._reach(file, home, imported.member, special)
        if imported.alias:
            self._claim(name, path)
            alias = _Definition((name,), 0, f"{name} = {imported.member}", False)
            self._copied[path, alias] = special

    def _copy(self, path: str, namespace: Namespace, copied: _Definition, special: bool) -> None:
        if (path, copied) in self._copied and self._copied[path, copied] <= special:
            return
        self._uses.setdefault(path, set())
        self._copied[path, copied] = special
        for name in copied.names:
            self._claim(name, path)
        for name in _globals_of(copied.text):
            self._reach(path, namespace, name, special)


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in (*LIBRARIES, *sys.stdlib_module_names)


def _source(path: str, namespace: Namespace) -> _Source:
    linecache.checkcache(path)
    if not (lines := linecache.getlines(path, namespace)):
        raise Unsolvable(f"A solver copies a function's source, and that of {path} is not at hand.")
    return _parsed("".join(lines))


@lru_cache(maxsize=256)
def _parsed(text: str) -> _Source:
    source = _Source(text.split("\n"), ast.parse(text))
    for node in source.tree.body:
        for name, binding in _bindings(node, source.lines):
            source.bindings.setdefault(name, []).append(binding)
    return source


def _bindings(node: ast.stmt, lines: list[str]) -> Iterator[tuple[str, _Definition | _Import]]:
    if isinstance(node, ast.Import):
        for x in node.names:
            yield x.asname or x.name.partition(".")[0], _Import(x.name, alias=x.asname or "")
    elif isinstance(node, ast.ImportFrom):
        module = "." * node.level + (node.module or "")
        yield from (
            (x.asname or x.name, _Import(module, x.name, x.asname or "")) for x in node.names
        )
    elif isinstance(node, ast.FunctionDef | ast.ClassDef | ast.Assign | ast.AnnAssign):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            names, first = [node.name], min(x.lineno for x in (node, *node.decorator_list))
        else:
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            names = [x.id for each in targets for x in ast.walk(each) if isinstance(x, ast.Name)]
            first = node.lineno
        while first > 1 and lines[first - 2].startswith("#"):
            first -= 1
        text = "\n".join(lines[first - 1 : node.end_lineno])
        found = _Definition(tuple(names), first, text, hasattr(node, "body"))
        yield from ((name, found) for name in names)


def _lifted(source: _Source, line: int, qualified: str) -> _Definition:
    """A static method as a function of the module, named after its class."""
    node = next(
        each
        for each in ast.walk(source.tree)
        if isinstance(each, ast.FunctionDef)
        and line in (each.lineno, *(x.lineno for x in each.decorator_list))
    )
    name = qualified.replace(".<locals>", "").replace(".", "_")
    text = textwrap.dedent("\n".join(source.lines[node.lineno - 1 : node.end_lineno]))
    return _Definition((name,), line, f"def {name}{text[text.index('(') :]}", True)


@lru_cache(maxsize=1024)
def _globals_of(text: str) -> list[str]:
    found, tables = set(), [symtable.symtable(text, "<definition>", "exec")]
    while tables:
        table = tables.pop()
        found |= {
            each.get_name()
            for each in table.get_symbols()
            if each.is_referenced() and each.is_global()
        }
        tables += table.get_children()
    return sorted(found)
