"""From a file to the text that the parser reads. The macro processor is imported only if needed."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from smallopen.errors import UnsupportedError
from smallopen.language.source import Expansion, IncludedFiles, Source, SourceFile

_OPTIONS_LINE = re.compile(r"\s*//\s*--\+\s*options:([^\n]*?)\+--")
_OPTION = re.compile(r"""(?:[^\s,"\[]|"[^"]*"|\[[^\]]*\]|["\[])+""")


def expand_macros(
    file: SourceFile,
    defines: Mapping[str, str],
    include: Sequence[Path],
    included: IncludedFiles | None = None,
) -> Expansion:
    """`included` is asked for each included file before the disk is, and gains those read."""
    defaults, folders = _first_line_options(file)
    if "@#" not in file.text and "@{" not in file.text:
        return Expansion(Source.of_file(file), frozenset(), None)
    from smallopen.language.macro.expander import Expander

    expander = Expander(file, [*include, *folders], {} if included is None else included)
    return expander.expand(defaults, defines)


def asks_for_leniency(file: SourceFile) -> bool:
    return any(option.group() == "nostrict" for option in _options_in_first_line(file))


def _options_in_first_line(file: SourceFile) -> Iterable[re.Match[str]]:
    line = _OPTIONS_LINE.match(file.text)
    return _OPTION.finditer(file.text, *line.span(1)) if line else ()


def _first_line_options(file: SourceFile) -> tuple[dict[str, str], list[Path]]:
    """The -D and -I of `// --+ options: ... +--`."""
    defaults, folders = {}, []
    for option in _options_in_first_line(file):
        name, _, value = option.group().partition("=")
        if name.startswith("-D"):
            defaults[name[2:]] = value or "true"
        elif name.startswith("-I"):
            home = file.path.parent if file.path else Path()
            folders.append(home / option.group()[2:].strip('"'))
        elif name in ("exclude_eqs", "include_eqs"):
            raise UnsupportedError(
                f"soe does not support the option {name}",
                file.locate(option.start()),
                hint="take the equations out with model_remove or @#if",
            )
    return defaults, folders
