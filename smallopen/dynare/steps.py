"""The results of a file's own commands."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from smallopen.errors import SoeError
from smallopen.output.chart import Chart
from smallopen.output.data import plain, with_lists
from smallopen.output.result import Result
from smallopen.output.table import Cell, LazyRows, Table


@dataclass(frozen=True, eq=False)
class Shown(Result):
    """A result with just the tables and charts that a command's switches leave."""

    result: Result
    printed: Sequence[Table] = ()
    drawn: bool = False

    def to_dict(self) -> dict[str, Any]:
        return self.result.to_dict()

    def _content(self) -> dict[str, Any]:
        return self.result._content()

    def tables(self) -> list[Table]:
        return list(self.printed)

    def flat_table(self) -> Table:
        return self.result.flat_table()

    def charts(self) -> list[Chart]:
        return self.result.charts() if self.drawn else []


@dataclass(frozen=True, eq=False)
class Document(Result):
    """The text of a file that a command writes, and the command's JSON."""

    name: str
    text: str
    content: Mapping[str, Any] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        return dict(self.content)

    def tables(self) -> list[Table]:
        return [Table("", [], [], f"The file {self.name} goes to the folder of --output-dir.")]

    def flat_table(self) -> Table:
        return Table("", ["file"], [[self.name]])


@dataclass(frozen=True, eq=False)
class Step(Result):
    """What one command gave. `step["irf"]` is that key of its JSON."""

    command: str
    line: int
    _parts: Sequence[Result]

    @property
    def results(self) -> list[Result]:
        """Such as a `Solution`, `Moments` and `Responses`."""
        return [part.result if isinstance(part, Shown) else part for part in self._parts]

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key]

    def to_dict(self) -> dict[str, Any]:
        return with_lists(self._content())

    def _content(self) -> dict[str, Any]:
        merged = {key: value for part in self._parts for key, value in part._content().items()}
        return {"command": self.command, "line": self.line, **merged}

    def tables(self) -> list[Table]:
        return self._headed(f"== {self.command}, line {self.line} ==")

    def sections(self) -> list[tuple[list[Chart], list[Table]]]:
        return [(self.charts(), self._headed(f"{self.command}, line {self.line}"))]

    def _headed(self, title: str) -> list[Table]:
        return [Table(title, [], []), *(table for part in self._parts for table in part.tables())]

    def flat_table(self) -> Table:
        return Run([self]).flat_table()

    def charts(self) -> list[Chart]:
        return [chart for part in self._parts for chart in part.charts()]


def parts_of(step: Step) -> Sequence[Result]:
    """A step's results as its command shows them, for the rest of the package."""
    return step._parts


@dataclass(frozen=True, eq=False)
class Run(Result):
    """`run[0]` is the first command that gave a result. `error` is what ended the run early.

    `printed` is the text of disp, fprintf and their kin in the file's MATLAB code.
    """

    steps: Sequence[Step]
    error: SoeError | None = None
    printed: str = ""

    def __getitem__(self, number: int) -> Step:
        return self.steps[number]

    def __contains__(self, command: object) -> bool:
        """Whether this command, or this step, is among those that gave a result."""
        return any(command in (step.command, step) for step in self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def to_dict(self) -> dict[str, Any]:
        return with_lists(self._content())

    def _content(self) -> dict[str, Any]:
        failure = {"error": self.error.to_dict()} if self.error else {}
        return {"results": [step._content() for step in self.steps], **failure}

    def tables(self) -> list[Table]:
        return [table for step in self.steps for table in step.tables()]

    def sections(self) -> list[tuple[list[Chart], list[Table]]]:
        sections = [section for step in self.steps for section in step.sections()]
        if self.error:
            sections.append(([], [Table("The run ended early", [], [], self.error.message)]))
        return sections

    def flat_table(self) -> Table:
        def rows() -> Iterator[list[Cell]]:
            for number, step in enumerate(self.steps, 1):
                for key, content in step._content().items():
                    leaves = _leaves(key, content) if key != "command" else ()
                    yield from ([number, step.command, path, value] for path, value in leaves)

        lazy_rows = LazyRows(lambda: sum(1 for _ in rows()), rows)
        return Table("", ["step", "command", "key", "value"], lazy_rows, keys=3)

    def charts(self) -> list[Chart]:
        return [chart for step in self.steps for chart in step.charts()]


def _leaves(path: str, content: Any) -> Iterator[tuple[str, Cell]]:
    if isinstance(content, dict):
        for key, inner in content.items():
            yield from _leaves(f"{path}.{key}", inner)
    elif isinstance(content, list):
        for place, inner in enumerate(content):
            yield from _leaves(f"{path}[{place}]", inner)
    elif isinstance(content, np.ndarray):
        for place, number in enumerate(content.flat):
            yield f"{path}[{place}]", plain(float(number))
    else:
        yield path, content


def shown(result: Result, prints: bool, draws: bool = False) -> Shown:
    return Shown(result, result.tables() if prints else [], draws)
