"""Data files, among them the .m files that need the evaluator of MATLAB lines."""

from functools import partial

from smallopen.data.tables import read_table

read_data = partial(read_table, evaluate=None)
