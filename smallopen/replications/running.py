"""Running a paper's script."""

from collections.abc import Callable
from importlib import import_module

from smallopen.replications import papers
from smallopen.replications.report import Report
from smallopen.replications.result import Replication
from smallopen.replications.targets import find_paper


def replicate(name: str, *, progress: Callable[[int, int], None] | None = None) -> Replication:
    """Compute a bundled paper's tables and figures, and set them beside the published values.

        replicate("sgu").save_all("results")

    `progress(done, total)` is called after each table and figure.
    """
    report = Report(find_paper(name), progress)
    import_module(f"{papers.__name__}.{name}").compute(report)
    return report.finished()
