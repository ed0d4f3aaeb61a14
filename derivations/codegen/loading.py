"""A generated solver as a module, without a file."""

import sys
from types import ModuleType


def load_solver(name: str, source: str) -> ModuleType:
    module = ModuleType(f"derivations.solvers.{name}")
    sys.modules[module.__name__] = module  # dataclasses look their module up by name
    exec(compile(source, f"<solver {name}>", "exec"), vars(module))
    return module
