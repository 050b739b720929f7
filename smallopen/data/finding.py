"""Finding a data file, which a model file may name without its ending."""

from pathlib import Path

from smallopen.errors import InputError, Place, did_you_mean, listing

_ENDINGS = (".m", ".mat", ".csv", ".xlsx", ".xls", ".tsv")
_MOST_BYTES = 100_000_000


def find_data_file(path: Path, place: Place | None = None) -> Path:
    try:
        if path.exists() and not path.is_dir():
            return path
        found = [named for end in _ENDINGS if (named := Path(f"{path}{end}")).is_file()]
        if len(found) == 1:
            return found[0]
        beside = [other.name for other in path.parent.glob("*") if other.suffix in _ENDINGS]
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {path}: {error}", place) from None
    if found:
        raise InputError(
            f"{path.name} could be {listing(other.name for other in found)}",
            place,
            hint=f"give the ending too, in quotes: '{found[0].name}'",
        )
    raise InputError(f"there is no data file {path}", place, hint=did_you_mean(path.name, beside))


def read_bytes(path: Path, place: Place | None) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}", place) from None
    if len(content) > _MOST_BYTES:
        raise InputError(f"{path} is larger than soe's limit of {_MOST_BYTES:,} bytes", place)
    return content
