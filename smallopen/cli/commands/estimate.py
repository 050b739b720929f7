from pathlib import Path
from typing import Any

import click

from smallopen.cli import options, streams
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("estimate")
@options.model_options(scenarios=False)
@options.data
@options.values
@options.error_share
@click.option(
    "--find-mode",
    is_flag=True,
    help="Search for the mode, whatever mode_compute and mode_file say.",
)
@click.option(
    "--ess",
    type=options.POSITIVE,
    metavar="N",
    help="Stop once every parameter has N effective draws, and R-hat is below 1.01. "
    "Default: 400, with the file's mh_replic as the limit on draws.",
)
@click.option(
    "--draws",
    type=options.NOT_NEGATIVE,
    metavar="N",
    help="Take exactly N draws in each chain, including the burn-in. 0 finds only the mode.",
)
@click.option("--chains", type=options.POSITIVE, metavar="N", help="Default: the file's, or 2.")
@click.option(
    "--sampler",
    type=click.Choice(["gradient", "walk"]),
    help="Follow the gradient and jump between peaks (the default), or take a random walk.",
)
@options.seed
@click.option(
    "--checkpoint",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Keep the chains here. Default: MODEL.chains.",
)
@click.option("--fresh", is_flag=True, help="Start again, and do not resume saved chains.")
@options.jobs
@options.scheduler
@options.output_options()
def command(
    request: Request, destination: Destination, checkpoint: Path | None, **choices: Any
) -> None:
    """Bayesian or maximum-likelihood estimation.

    The chains are saved as they grow. After an interruption, the same command resumes them.

    \b
    Example:
      soe estimate small_nk -o estimate.json --plot posterior.pdf
    """
    from smallopen.api.estimating import estimate
    from smallopen.cli.subject import Subject

    subject = Subject.of(request)
    model = subject.model()
    with streams.progress_bar("estimating") as bar:
        watchers: dict[str, Any] = {"progress": bar, "status": bar and bar.describe}
        result = estimate(model, checkpoint=checkpoint or True, **watchers, **choices)
    destination.deliver(result, subject.request)
