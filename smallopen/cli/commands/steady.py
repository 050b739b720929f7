from dataclasses import replace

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
    from smallopen.cli.subject import Subject, compared, for_each
    from smallopen.output.result import choose, stamped
    from smallopen.steady.result import SteadyState

    def selected(found: SteadyState) -> SteadyState:
        names = choose(variables or found.levels, list(found.levels), "variable")
        return stamped(replace(found, levels={name: found[name] for name in names}), found)

    subject = Subject.of(request)
    if subject.is_saved_solution:
        found = for_each(
            subject.solutions(), lambda s: stamped(SteadyState(s.steady_state, s.parameters), s)
        )
    else:
        found = for_each(subject.models(), lambda model: model.steady_state())
    destination.deliver(compared(found, selected), subject.request)
