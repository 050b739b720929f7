"""Running a paper's script."""

from collections.abc import Callable
from importlib import import_module
from os import PathLike
from pathlib import Path

from smallopen import files
from smallopen.replications import papers
from smallopen.replications.report import Report
from smallopen.replications.result import Replication
from smallopen.replications.targets import Paper, find_paper


def replicate(
    name: str,
    *,
    output_dir: str | PathLike[str] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Replication:
    """Compute a bundled paper's tables and figures, and set them beside the published values.

        replicate("sgu", output_dir="results")

    `output_dir` gets every table and figure, and index.html, which shows them.
    `progress(done, total)` is called after each table and figure.
    """
    paper = find_paper(name)
    if output_dir is not None:
        # A folder that cannot be made is reported before the long run.
        files.make_folder(Path(output_dir))
    replication = _computed(paper, progress)
    if output_dir is not None:
        replication.save_all(output_dir)
    return replication


def _computed(paper: Paper, progress: Callable[[int, int], None] | None) -> Replication:
    report = Report(paper, progress)
    import_module(f"{papers.__name__}.{paper.name}").compute(report)
    return report.finished()
