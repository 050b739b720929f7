"""A long result is written in parts. Its text must be that of the same numbers in plain lists."""

import json
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

import smallopen
from smallopen.output import data, table
from smallopen.output.formats import render
from smallopen.output.table import NumberedRows, Table, format_cell
from smallopen.output.text import text_pieces
from smallopen.perturbation.results.series import Paths

FINITE = [0.0, -0.0, -0.0, 1.5, -4e-5, -6e-5, 99.99996, -12.0, 1e-300, 0.1 + 0.2, -0.0]
ODD = [np.nan, np.inf, -np.inf, 3e9, -2.5e120]


@pytest.fixture
def short_parts(monkeypatch):
    for module in (data, table):
        monkeypatch.setattr(module, "CELLS_AT_ONCE", 7)


@pytest.mark.parametrize("numbers", [FINITE, FINITE + ODD])
@pytest.mark.parametrize("decimals", ["common", "own", 4])
def test_parts_leave_no_trace_in_tables_and_csv(short_parts, numbers, decimals):
    columns = [np.array(numbers), np.array(numbers), np.array(numbers[::-1])]
    in_parts = Table("", ["period", "a", "b", "c"], NumberedRows(columns, 0), decimals=decimals)
    rows = [[t, *row] for t, row in enumerate(np.transpose(columns).tolist())]
    in_lists = replace(in_parts, rows=rows)
    np.testing.assert_equal([list(in_parts.rows), in_parts.rows[-2:]], [rows, rows[-2:]])
    assert "".join(text_pieces([in_parts])) == "".join(text_pieces([in_lists]))
    assert data.write_csv(in_parts) == data.write_csv(in_lists)


def test_a_column_is_rounded_as_its_cells_are():
    cells = [*FINITE, *ODD, None, "", 3]
    column = Table("", ["a"], [[cell] for cell in cells], decimals=4).formatted(0)
    assert column == [format_cell(cell, 4) for cell in cells]
    assert column[4:7] == ["0.0000", "-0.0001", "100.0000"]


def test_parts_leave_no_trace_in_json(short_parts):
    array = np.array(FINITE + ODD)
    in_parts = "".join(data.json_pieces({"paths": {"y": array, "none": array[:0]}}))
    assert in_parts == "".join(data.json_pieces({"paths": {"y": data.plain(array), "none": []}}))


def test_the_json_of_a_run_is_its_dictionary():
    text = """var y; varexo e; model; y = 0.5*y(-1) + e; end; shocks; var e = 1; end;
        stoch_simul(order=1, periods=120, irf=2);
        perfect_foresight_setup(periods=3); perfect_foresight_solver;"""
    run = smallopen.run(smallopen.loads(text))
    assert json.loads(run.format("json"))["results"] == run.to_dict()["results"]
    table = run.flat_table()
    assert [1, "stoch_simul", "paths.y[119]", run[0]["paths"]["y"][-1]] in list(table.rows)


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_memory_does_not_grow_with_the_text(monkeypatch, format):
    for module in (data, table):
        monkeypatch.setattr(module, "CELLS_AT_ONCE", 100)
    monkeypatch.setattr(data, "_PIECE_LENGTH", 1000)
    path = np.random.default_rng(0).standard_normal(8_000)
    paths = Paths({"y": path}, ["y"], {"y": 0.0}, still=frozenset())
    tracemalloc.start()
    length = sum(map(len, render(paths, format)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < length
