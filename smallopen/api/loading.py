"""Opening, listing and expanding models, and opening saved results."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smallopen.api.model import Model
from smallopen.dynare.source import ModelSource, Value, macro_text, number_for, require_used
from smallopen.errors import InputError, did_you_mean
from smallopen.language.decoding import read_file, unify_line_ends
from smallopen.language.expansion import expand_macros
from smallopen.language.source import SourceFile
from smallopen.output.json_files import AnyPath, read_json
from smallopen.output.provenance import Provenance
from smallopen.output.result import Result, stamped
from smallopen.output.table import Table
from smallopen.perturbation.results import saved
from smallopen.perturbation.results.solution import Solution
from smallopen.resources import bundled_models

if TYPE_CHECKING:
    from smallopen.output.difference import Difference


def load(
    model: AnyPath,
    *,
    parameters: Mapping[str, Value] | None = None,
    macros: Mapping[str, Value] | None = None,
    include: Iterable[AnyPath] = (),
    at: int | None = None,
) -> Model:
    """Read a .mod file, or a bundled model by its name.

    `parameters`, `macros`, `include` and `at` are the command line's --set, -D, -I and --at.
    """
    return _checked(make_source(find_model_file(model), parameters, macros, include, at))


def loads(
    text: str,
    *,
    parameters: Mapping[str, Value] | None = None,
    macros: Mapping[str, Value] | None = None,
    include: Iterable[AnyPath] = (),
    at: int | None = None,
    name: str = "model.mod",
) -> Model:
    """Like `load`, from the text of a model. `name` is what messages call it."""
    file = SourceFile(name, unify_line_ends(text))
    return _checked(make_source(file, parameters, macros, include, at))


def load_solution(path: AnyPath) -> Solution:
    """Open what `Solution.save` or `soe solve -o FILE.json` wrote."""
    return solution_in(read_json(path), str(path))


def solution_in(content: Any, name: str) -> Solution:
    return stamped(Solution(saved.from_dict(content, name)), Provenance.stored_in(content))


def diff(
    first: AnyPath, second: AnyPath, *, rtol: float = 1e-7, atol: float = 1e-10
) -> "Difference":
    """Compare two JSON results. Numbers a and b agree if |a - b| <= atol + rtol max(|a|, |b|)."""
    from smallopen.output.difference import Difference

    a, b = (result_in(read_json(path), str(path)) for path in (first, second))
    return Difference.between(a, b, rtol, atol)


def result_in(content: Any, name: str) -> Any:
    if isinstance(content, dict) and isinstance(content.get("error"), dict):
        raise InputError(
            f"{name} holds the error of a command that failed, and no result to compare"
        )
    return content


def expand(
    model: AnyPath, *, macros: Mapping[str, Value] | None = None, include: Iterable[AnyPath] = ()
) -> str:
    """The text of a .mod file, or of a bundled model, with its macros carried out.

    `macros` and `include` are the command line's -D and -I. The text need not be a valid model.
    """
    return expanded_text(find_model_file(model), macros or {}, include)


def expanded_text(file: SourceFile, macros: Mapping[str, Value], include: Iterable[AnyPath]) -> str:
    defines = {name: macro_text(value) for name, value in macros.items()}
    source, macro_names, failure, _ = expand_macros(file, defines, list(map(Path, include)))
    if failure:
        raise failure
    for name in defines:
        if name not in macro_names:
            hint = did_you_mean(name, sorted(macro_names))
            raise InputError(f"the model never uses the macro variable {name}", hint=hint)
    return source.text


@dataclass(frozen=True)
class Catalogue(Result):
    descriptions: Mapping[str, str]

    def to_dict(self) -> dict[str, Any]:
        return {"models": [{"name": n, "description": d} for n, d in self.descriptions.items()]}

    def tables(self) -> list[Table]:
        return [self.flat_table()]

    def flat_table(self) -> Table:
        note = "Use one by its name, or copy it with soe models copy NAME FILE."
        return Table(
            "Bundled models", ["name", "description"], list(self.descriptions.items()), note
        )


def models() -> Catalogue:
    """The bundled models, which `load` takes by name. `descriptions` has a line on each."""
    texts = {name: path.read_text(encoding="utf-8") for name, path in bundled_models().items()}
    return Catalogue({name: text.split("\n")[0].strip("/* ") for name, text in texts.items()})


def find_model_file(model: AnyPath) -> SourceFile:
    path, name, bundled = Path(model), str(model), bundled_models()
    if not _is_readable_path(path):
        if name in bundled:
            return read_file(bundled[name], bundled[name].name)
        if not path.suffix and _is_readable_path(Path(f"{name}.mod")):
            return read_file(Path(f"{name}.mod"))
        nearby = (str(other) for other in path.parent.glob("*.mod"))
        raise InputError(
            f"there is no file or bundled model {name}",
            hint=did_you_mean(name, [*nearby, *bundled]) or "soe models lists the bundled ones",
        )
    return read_file(path, name)


def make_source(
    file: SourceFile,
    parameters: Mapping[str, Value] | None,
    macros: Mapping[str, Value] | None,
    include: Iterable[AnyPath],
    at: int | None,
) -> ModelSource:
    if at is not None and at < 1:
        raise InputError("at must be 1 or more, since commands are counted from 1")
    return ModelSource(
        file,
        tuple(map(Path, include)),
        {name: macro_text(value) for name, value in (macros or {}).items()},
        {name: number_for(name, value) for name, value in (parameters or {}).items()},
        at,
    )


def _is_readable_path(path: Path) -> bool:
    try:
        return path.exists() and not path.is_dir()
    except OSError:
        return False


def _checked(source: ModelSource) -> Model:
    require_used([source], source.overrides, source.macros)
    return Model(source)
