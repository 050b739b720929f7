import click

from smallopen.cli import options
from smallopen.cli.destination import Destination
from smallopen.cli.request import Request


@click.command("steady")
@options.model_options(values=True)
@options.variables
@options.output_options()
def command(request: Request, destination: Destination, variables: tuple[str, ...] | None) -> None:
    """The steady state alone.

    \b
    Example:
      soe steady rbc --vs delta=0.05
    """
    from smallopen.api.solving import steady_state
    from smallopen.cli.subject import Subject
    from smallopen.output.result import Result, stamped
    from smallopen.perturbation.results.solution import Solution, contents_of
    from smallopen.steady.result import SteadyState

    def of_saved(solution: Solution) -> Result:
        solved = contents_of(solution).reporting(variables)
        found = SteadyState(solved.steady_state, solved.parameters, solved.layout.long_names)
        return stamped(found.of(variables), solution)

    subject = Subject.of(request)
    if subject.is_saved_solution:
        result = subject.each_solution(of_saved)
    else:
        result = subject.call(steady_state, variables=variables)
    destination.deliver(result, subject.request)
