from dataclasses import replace

import click

from smallopen.cli import memory, options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("solve")
@options.model_options(order=True, values=True)
@options.variables
@options.output_options()
def command(request: Request, destination: Destination, variables: tuple[str, ...] | None) -> None:
    """Steady state, determinacy verdict and decision rule.

    Later commands in this folder use the same model when they name none. The JSON is a saved
    solution, which irf, moments and simulate can use without the model file.

    \b
    Example:
      soe solve rbc --set beta=0.98 --order 2 -o solution.json
    """
    from smallopen.cli.subject import Subject

    subject = Subject.of(request)
    result = subject.each_solution(lambda solution: solution.showing(variables or ()))
    request = subject.request
    if subject.piped:
        ending = ".json" if subject.is_saved_solution else ".mod"
        request = replace(request, model=str(memory.keep_piped_text(subject.piped, ending) or "-"))
    memory.remember(request)
    destination.deliver(result, request)
