import click

from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("welfare")
@options.model_options(values=True)
@options.criterion
@options.order
@options.output_options()
def command(request: Request, destination: Destination, **criterion: str | None) -> None:
    """Compare scenarios by welfare, or by a loss.

    The gain is the percent by which the baseline's consumption would have to change for it to be
    as good as the scenario. The flags replace the rows of the file's welfare block.

    \b
    Example:
      soe welfare rbc --utility 'log(c) - chi*n^(1+phi)/(1+phi)' \\
        --discount beta --consumption c --vs sigma_a=0
    """
    from smallopen.api.welfare import welfare
    from smallopen.cli.subject import BASELINE, Subject

    subject = Subject.for_policy(request)
    models = subject.models(options.names_read(criterion))
    result = welfare(models.pop(BASELINE), models, order=request.order, **criterion)
    destination.deliver(result, subject.request)
