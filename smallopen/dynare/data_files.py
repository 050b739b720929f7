"""Data files, among them the .m files that need the evaluator of MATLAB lines."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from smallopen.data.tables import read_table
from smallopen.language.source import SourceFile


def _variables_of(file: SourceFile) -> Mapping[str, Any]:
    from smallopen.dynare.native.data_files import evaluate_data_file

    return evaluate_data_file(file)


read_data = partial(read_table, evaluate=_variables_of)
