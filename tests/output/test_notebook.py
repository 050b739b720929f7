"""The example notebook runs in a real kernel, and shows tables and a figure."""

import os
import subprocess
import sys
from pathlib import Path

import nbclient
import nbformat

import smallopen

ROOT = Path(smallopen.__file__).parent.parent
NOTEBOOK = Path(__file__).parents[2] / "examples" / "tour.ipynb"


def test_the_example_runs(monkeypatch, tmp_path):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    nbclient.NotebookClient(notebook, timeout=300, startup_timeout=300).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    moments, figure, frame, sweep = (output["data"] for output in outputs if "data" in output)
    assert "productivity" in moments["text/html"] and "image/png" in figure
    assert "Short-lived" in frame["text/html"] and "<table>" in sweep["text/html"]


def test_plotting_leaves_matplotlib_as_it_was():
    """Under the backend of a notebook, which this Python does not have."""
    script = """
import os, sys, smallopen
responses = smallopen.load("rbc").solve().irf(variables="y")
assert "matplotlib" not in sys.modules and "pandas" not in sys.modules
responses.plot("first.png", style="ggplot")
import matplotlib
keys = matplotlib.rcParams.keys() - {"backend"}
assert [key for key in keys if matplotlib.rcParams[key] != matplotlib.rcParamsOrig[key]] == []
assert os.environ["MPLBACKEND"] == "absent" and "matplotlib.pyplot" not in sys.modules
"""
    environment = os.environ | {"MPLBACKEND": "absent", "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)
    assert Path("first.png").read_bytes().startswith(b"\x89PNG")
