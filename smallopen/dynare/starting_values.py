"""What the file's estimated_params blocks mean for the statements that do not estimate."""

from smallopen import notes
from smallopen.dynare.commands.shocks import pair
from smallopen.dynare.program import Program
from smallopen.dynare.scope import Unknown
from smallopen.dynare.workspace import Workspace
from smallopen.errors import UnsupportedError
from smallopen.language import syntax
from smallopen.model.symbols import Kind


def take_starting_values(workspace: Workspace) -> None:
    """Give each parameter that only estimated_params sets its starting value."""
    scope, taken = workspace.scope, {}
    for past in workspace.past_commands("estimated_params", "estimated_params_init"):
        for row in past.command.rows:
            assert isinstance(row, syntax.FieldsRow)
            name = row.names[0].name
            if row.keyword or name in scope.parameters:
                continue
            # Without a starting value of its own, a parameter starts at its prior's mean.
            shapes = [i for i, field in enumerate(row.fields) if _is_prior_shape(field)]
            fields = row.fields[:1] + (row.fields[shapes[0] + 1 :][:1] if shapes else ())
            start = next((f for f in fields if f and not _is_prior_shape(f)), None)
            if start and scope.symbols.kind_of(name) is Kind.PARAMETER:
                taken[name] = past.scope.value(start)
    if taken:
        scope.parameters.update(taken)
        if workspace.past[-1].command.keyword != "estimation":
            notes.note(f"estimated_params gives the starting values used for {', '.join(taken)}")


def _is_prior_shape(field: syntax.Expression | None) -> bool:
    return isinstance(field, syntax.Name) and field.name.lower().endswith("_pdf")


def lose_estimates(command: syntax.Command, program: Program, workspace: Workspace) -> None:
    """Make unknown what `command` would have estimated. All other values stay."""
    unknown = Unknown(
        UnsupportedError(
            f"this {command.keyword} changes values that are used after it",
            command.position,
            hint="soe run carries out an estimation, and soe irf takes its outcome with --values "
            "or --posterior; or assign the values after this line",
        )
    )
    for past in workspace.past_commands("estimated_params"):
        for row in past.command.rows:
            assert isinstance(row, syntax.FieldsRow)
            name = row.names[0].name
            if row.keyword:
                workspace.covariances.make_unknown(pair(name, row.names[-1].name), unknown)
            elif workspace.scope.symbols.kind_of(name) is Kind.PARAMETER:
                workspace.set_parameter(name, unknown)
