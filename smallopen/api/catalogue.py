"""The list of bundled models."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from smallopen.output.result import Result
from smallopen.output.table import Table
from smallopen.resources import bundled_models


@dataclass(frozen=True)
class Catalogue(Result):
    descriptions: Mapping[str, str]

    @classmethod
    def of_bundled_models(cls) -> "Catalogue":
        """Each file describes itself in its first line."""
        texts = {name: path.read_text(encoding="utf-8") for name, path in bundled_models().items()}
        return cls({name: text.split("\n")[0].strip("/* ") for name, text in texts.items()})

    def to_dict(self) -> dict[str, Any]:
        return {"models": [{"name": n, "description": d} for n, d in self.descriptions.items()]}

    def tables(self) -> list[Table]:
        return [self.flat_table()]

    def flat_table(self) -> Table:
        note = "Use one by its name, or copy it with soe models copy NAME FILE."
        return Table(
            "Bundled models", ["name", "description"], list(self.descriptions.items()), note
        )
