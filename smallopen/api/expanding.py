"""A model's text after the macro processor."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from smallopen.api.loading import AnyPath, find_model_file
from smallopen.dynare.source import Value, macro_text
from smallopen.errors import InputError, did_you_mean
from smallopen.language.expansion import expand_macros
from smallopen.language.source import SourceFile


def expand(
    model: AnyPath, *, macros: Mapping[str, Value] | None = None, include: Iterable[AnyPath] = ()
) -> str:
    """The text of a .mod file, or of a bundled model, with its macros carried out.

    `macros` and `include` are the command line's -D and -I. The text need not be a valid model.
    """
    return expanded_text(find_model_file(model), macros or {}, include)


def expanded_text(file: SourceFile, macros: Mapping[str, Value], include: Iterable[AnyPath]) -> str:
    defines = {name: macro_text(value) for name, value in macros.items()}
    source, macro_names, failure = expand_macros(file, defines, list(map(Path, include)))
    if failure:
        raise failure
    for name in defines:
        if name not in macro_names:
            hint = did_you_mean(name, sorted(macro_names))
            raise InputError(f"the model never uses the macro variable {name}", hint=hint)
    return source.text
