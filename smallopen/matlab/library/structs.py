"""MATLAB's functions of structs and cells."""

import numpy as np

from smallopen.matlab import values as v
from smallopen.matlab.library.calling import Table
from smallopen.matlab.values import CannotEvaluate, Value


def _struct(*given: Value) -> Value:
    """Cells among the values make an array of structs."""
    names = list(map(v.text, given[::2]))
    cells = [x if v.is_cell(x) else v.cell_column([x]) for x in given[1::2]]
    if not names:
        return {}
    v.require_room(len(names), *np.broadcast_shapes(*(cell.shape for cell in cells)))
    cells = list(np.broadcast_arrays(*cells))
    rows = zip(*(cell.flat for cell in cells), strict=True)
    structs = v.cell_column(dict(zip(names, row, strict=True)) for row in rows)
    return v.struct_array(structs.reshape(cells[0].shape))


def fields_of(struct: Value) -> dict[str, Value]:
    """All of them. Those of an array of structs are its first element's."""
    struct = struct.flat[0] if isinstance(struct, v.StructArray) else struct
    if type(struct) is not dict:
        raise CannotEvaluate("it asks for the fields of what soe does not have in full")
    found = {name: v.computed(field) for name, field in struct.items()}
    return {name: field for name, field in found.items() if field is not None}


def _is_field(struct: Value, name: Value) -> Value:
    """Of a struct that is known in part, only the fields that it has can be told."""
    if v.is_cell(name):
        return np.reshape([_is_field(struct, each) for each in name.flat], name.shape)
    if isinstance(struct, dict) and (field := v.computed(struct.get(v.text(name)))) is not None:
        return type(struct) is dict or v.in_full(field) is not None
    return v.is_struct(struct) and v.text(name) in fields_of(struct)


def _without_fields(struct: Value, names: Value) -> Value:
    gone = set(v.texts(names))
    kept = ({n: x for n, x in fields_of(s).items() if n not in gone} for s in v.array(struct).flat)
    return v.struct_array(v.cell_column(kept).reshape(v.shape(struct)))


def _cell_to_matrix(value: Value) -> Value:
    return v.joined([v.joined([v.in_full(item) for item in row], 1) for row in value], 0)


def _to_cells(value: Value) -> Value:
    found = v.array(value)
    v.require_room(10, found.size)
    cells = (v.simplest(found.flat[place : place + 1]) for place in range(found.size))
    return v.cell_column(cells).reshape(found.shape)


def _cell_to_struct(cells: Value, names: Value, dimension: Value = 1.0) -> Value:
    fields = [name.strip() for name in v.texts(names)]
    rows = {1: cells.T, 2: cells}[dimension]
    return v.struct_array(v.cell_column(dict(zip(fields, row, strict=True)) for row in rows))


def _struct_to_cell(struct: Value) -> Value:
    if not isinstance(struct, dict):
        raise TypeError(struct)
    return v.cell_column(fields_of(struct).values())


STRUCTS: Table = {
    "struct": _struct,
    "isfield": _is_field,
    "getfield": lambda struct, name: v.field_of(struct, v.text(name)),
    "setfield": lambda struct, name, value: v.with_field(struct or {}, v.text(name), value),
    "rmfield": _without_fields,
    **dict.fromkeys(("fieldnames", "fields"), lambda struct: v.cell_column(fields_of(struct))),
    "struct2cell": _struct_to_cell,
    "struct2array": lambda struct: _cell_to_matrix(_struct_to_cell(struct).T),
    "cell2struct": _cell_to_struct,
    "cell2mat": _cell_to_matrix,
    "num2cell": _to_cells,
    "iscellstr": lambda x: v.is_cell(x) and all(v.is_text(v.in_full(item)) for item in x.flat),
}
