"""What the steady-state file does beside giving its answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from smallopen.matlab.folder import Folder


@dataclass
class Leftovers:
    """The variables that its last call set, the files that it saved, and the text that it printed.

    A sampler calls the file at will, so they wait here until a command takes them over.
    """

    variables: Mapping[str, Any] = field(default_factory=dict)
    folder: Folder | None = None
    printed: str = ""

    def record(
        self, before: Mapping[str, Any], after: Mapping[str, Any], folder: Folder, printed: str
    ) -> None:
        self.variables = {name: x for name, x in after.items() if x is not before.get(name)}
        self.folder, self.printed = folder, printed

    def hand_over(self, variables: dict[str, Any], folder: Folder) -> str:
        """Put them where later lines see them, and return the text."""
        printed = self.printed
        if self.folder:
            variables.update(self.variables)
            folder.saved = {**folder.saved, **self.folder.saved}
            folder.unwritten = tuple(dict.fromkeys(folder.unwritten + self.folder.unwritten))
            self.variables, self.folder, self.printed = {}, None, ""
        return printed
