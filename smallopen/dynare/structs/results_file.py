"""NAME_results.mat: M_, oo_ and options_ as MATLAB code would read them at the end of the file."""

import io
import re

import numpy as np
from scipy.io import savemat

from smallopen import notes
from smallopen.dynare.program import Program
from smallopen.dynare.structs.globals import INITIAL_LEVELS, UnknownWrite, read_global
from smallopen.dynare.workspace import Workspace
from smallopen.errors import SoeError, Unknown, listing
from smallopen.matlab import values as v
from smallopen.matlab.values import Lazy, NeedsUnknown, PartlyKnown, Value
from smallopen.version import __version__

_FIELD_NAME = re.compile(r"[A-Za-z]\w{0,62}", re.ASCII)
_HEADING_BYTES = 116


def results_file(program: Program, workspace: Workspace) -> tuple[bytes, SoeError | None]:
    """The file, and why it lacks a value that the model file itself put into oo_, if it does."""
    if workspace.before_skipped_code:
        workspace, unknown = workspace.before_skipped_code
        notes.warn(
            f"{program.name}_results.mat holds the results as they were before this line, "
            "which soe cannot run",
            unknown.error.location,
        )
    missing: dict[SoeError, list[str]] = {}
    lost: list[SoeError] = []

    def saved(value: Value, path: str) -> Value:
        """As scipy takes it, or None for what is left out."""
        try:
            value = value() if isinstance(value, Lazy) else value
        except NeedsUnknown as needed:
            value = needed.unknown
        except SoeError as error:
            value = Unknown(error)
        if isinstance(value, Unknown):
            missing.setdefault(value.error, []).append(path)
            if isinstance(value, UnknownWrite):
                lost.append(value.error)
            return None
        if isinstance(value, PartlyKnown):
            entries = [saved(entry, path) for entry in value.entries.flat]
            return np.array(entries, dtype=float).reshape(value.entries.shape)
        if isinstance(value, dict):
            for name in (name for name in value if not _FIELD_NAME.fullmatch(name)):
                notes.warn(f"{path}.{name} is not saved, since MATLAB takes no such name")
            names = filter(_FIELD_NAME.fullmatch, value)
            fields = {name: saved(value[name], f"{path}.{name}") for name in names}
            return {name: field for name, field in fields.items() if field is not None}
        if v.is_cell(value):
            items = (saved(item, path) for item in value.flat)
            return v.cell_column(v.EMPTY if x is None else x for x in items).reshape(value.shape)
        if v.is_text(value) and not isinstance(value, str):
            return np.array(v.texts(value))
        return None if callable(value) else value

    structs = {
        name: saved(read_global(name, program, workspace, workspace.scope), name)
        for name in ("M_", "oo_", "options_")
    }
    for field in INITIAL_LEVELS.values():
        structs["oo_"].pop(field, None)
    for error, paths in missing.items():
        if error not in lost:
            notes.warn(
                f"{program.name}_results.mat has no value for {listing(dict.fromkeys(paths), 4)}: "
                + error.message,
                error.location,
            )
    content = io.BytesIO()
    savemat(content, structs, long_field_names=True)
    # The usual heading holds the time, and the same input must give the same bytes.
    heading = f"MATLAB 5.0 MAT-file, written by soe {__version__}".ljust(_HEADING_BYTES)
    return heading.encode() + content.getvalue()[_HEADING_BYTES:], next(iter(lost), None)
