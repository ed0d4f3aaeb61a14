"""What it takes to speak to a model's solver, as plain data that needs no SymPy."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from derivations.model.model import Model

COMPONENT = "component"  # as in `model.lead_time`, which would bring SymPy in


@dataclass(frozen=True)
class Interface:
    name: str
    title: str
    sense: str
    parameters: list[str]
    variables: list[str]
    outputs: list[str]
    integers: list[str]
    descriptions: dict[str, str]
    identifiers: dict[str, str]  # each name's spelling in Python
    axes: dict[str, list[str]]
    examples: dict[str, dict[str, Any]]

    @staticmethod
    def of(model: "Model") -> "Interface":
        from derivations.model.quantities import identifier

        described = [*model.parameters, *model.reported]
        names = [*(each.name for each in described), *model.tables]
        return Interface(
            name=model.name,
            title=model.title,
            sense=model.sense,
            parameters=[*(each.name for each in model.parameters), *model.tables],
            variables=[each.name for each in model.variables],
            outputs=[each.name for each in model.outputs],
            integers=[each.name for each in (*model.parameters, *model.variables) if each.integer],
            descriptions={each.name: each.description for each in described},
            identifiers={name: identifier(name) for name in names},
            axes={name: list(axes) for name, axes in model.axes.items()},
            examples={name: model.example_values(name) for name in model.examples},
        )

    @property
    def reported(self) -> list[str]:
        return [*self.variables, *self.outputs]

    def holding(self, held: Mapping[str, Any] | list[str]) -> "Interface":
        """With those of its variables that are listed as parameters."""
        free = [name for name in self.variables if name not in held]
        given = [*self.parameters, *(name for name in self.variables if name in held)]
        return replace(self, parameters=given, variables=free)
