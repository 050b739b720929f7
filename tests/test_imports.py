"""Imports point one way between files too, wherever in a file they stand."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import smallopen

PACKAGE = Path(smallopen.__file__).parent


def imports_by_module():
    files = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    found = {}
    for module, path in files.items():
        names = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{module} has a relative import"
                names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        found[module] = names & files.keys()
    return found


def test_no_file_imports_itself_by_any_route():
    imports = imports_by_module()
    assert "smallopen.dynare.native.flow" in imports["smallopen.dynare.walker"]  # A late import.
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_no_folder_hides_an_export():
    """Importing smallopen.NAME would put the folder in the place of the function NAME."""
    assert not {path.stem for path in PACKAGE.iterdir()} & set(smallopen.__all__)
