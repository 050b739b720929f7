"""What the file's commands for optimal policy say: who plans, with what, and how patiently."""

import math
from typing import TYPE_CHECKING

from smallopen import notes
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.options import Options
from smallopen.dynare.program import Program
from smallopen.dynare.solving.points import inputs_of, point_of, require_values
from smallopen.dynare.solving.steady_state import given_steady_state
from smallopen.dynare.workspace import PastCommand, Workspace
from smallopen.errors import InputError, UnsupportedError, listing
from smallopen.language import syntax
from smallopen.language.parser import parse_expression
from smallopen.model import graph as g
from smallopen.model.planner import DISCOUNT, PlannersProblem, planners_problem
from smallopen.model.symbols import Kind
from smallopen.records import record
from smallopen.steady.search import CompiledClosedForm, GivenSteadyState
from smallopen.steady.warm_start import searched

if TYPE_CHECKING:
    from smallopen.policy.planner_value import CompiledObjective
    from smallopen.policy.ramsey import CompiledRamsey

KEYWORDS = ("ramsey_model", "ramsey_policy", "discretionary_policy")


@record
class Planner:
    """`commands` are the policy commands so far, of which the last is in force."""

    program: Program
    workspace: Workspace
    commands: tuple[PastCommand, ...]

    @property
    def command(self) -> syntax.Command:
        return self.commands[-1].command

    @property
    def commits(self) -> bool:
        return self.command.keyword != "discretionary_policy"

    @property
    def problem(self) -> PlannersProblem:
        structure, place = self.program.structure, self.command.position
        return self.program.cached("planner's problem", lambda: planners_problem(structure, place))

    @property
    def instruments(self) -> tuple[str, ...]:
        options = Options()
        for past in self.commands:
            options.take(past.command)
        symbols, place = self.program.structure.symbols, options.place("instruments")
        names = (
            symbols.require(w, place, Kind.VARIABLE).name for w in options.words("instruments")
        )
        return tuple(dict.fromkeys(names))

    @property
    def discount(self) -> float:
        discount = self._discount_as_given()
        if not 0 < discount < math.inf:
            raise InputError(
                f"the planner's discount factor must be positive, not {discount:g}",
                self.command.position,
            )
        return discount

    def objective(self, compiled: CompiledSystem) -> "CompiledObjective":
        """The objective by the declared variables, at points of `compiled`."""
        from smallopen.policy.planner_value import CompiledObjective

        problem = self.problem
        return self.program.cached(
            ("planner's objective", compiled),
            lambda: CompiledObjective(
                problem.objective, problem.constraints.variables, compiled.system
            ),
        )

    def point(self, compiled: CompiledSystem) -> list[float]:
        """The file's present values as a point of `compiled`, with the discount factor."""
        point = point_of(self.workspace.scope, compiled.system)
        if DISCOUNT in compiled.system.slots:
            point[compiled.system.slots[DISCOUNT]] = self.discount
        return point

    def guess(self, compiled: CompiledSystem) -> tuple[list[float], GivenSteadyState | None]:
        """Where the search for a steady state starts, and what gives it, if anything does."""
        program, system = self.program, compiled.system
        for block in program.structure.commands("calibration"):
            raise UnsupportedError(
                "the calibration block is not supported under optimal policy",
                block.position,
                hint="compute the parameter in steady_state_model",
            )
        closed = given_steady_state(program, self.workspace, compiled)
        names = inputs_of(program, system, closed)
        if closed is None or isinstance(closed, CompiledClosedForm):
            own = self.problem.objective.leaves(system.graph.mask(g.PARAMETER))
            results = closed.form.results if closed else {}
            names = [*names, *(leaf.name for leaf in own if leaf.name not in results)]
        require_values(self.workspace.scope, system, (name for name in names if name != DISCOUNT))
        return self.point(compiled), closed

    def _discount_as_given(self) -> float:
        """As in Dynare, planner_discount is worked out once, where its command stands."""
        scope, name = self.workspace.scope, syntax.Name(self.command.position, DISCOUNT)
        # Each discretionary_policy starts afresh; a Ramsey command keeps an earlier one's value.
        for past in reversed(self.commands if self.commits else self.commands[-1:]):
            if scope.variables.get(DISCOUNT) is not past.scope.variables.get(DISCOUNT):
                return scope.number(name)
            if option := past.command.option("planner_discount"):
                if (text := option.value) is None:
                    raise InputError("planner_discount needs a value", option.position)
                return past.scope.number(self._discount_expression(text))
        declared = scope.symbols.kind_of(DISCOUNT) is Kind.PARAMETER
        if declared and self.commits:
            return scope.number(name)
        if declared or any(past.command.option("planner_discount") for past in self.commands):
            notes.warn(
                "as in Dynare, discretionary_policy without planner_discount discounts at 1, "
                "whatever was set before",
                self.command.position,
                hint="repeat the option planner_discount here",
            )
        return 1.0

    def _discount_expression(self, text: syntax.Text) -> syntax.Expression:
        expression = self.program.cached(text, lambda: parse_expression(text))
        used = {name.name for name in syntax.names_in(expression)} - self.workspace.overrides.keys()
        for block in self.workspace.past_commands("estimated_params"):
            for row in block.command.rows:
                if isinstance(row, syntax.FieldsRow) and (name := row.names[0].name) in used:
                    raise InputError(
                        f"{name} cannot be estimated, because planner_discount would not follow it",
                        row.position,
                        hint="give planner_discount a number, or a parameter of its own",
                    )
        return expression

    @property
    def ramsey(self) -> "CompiledRamsey":
        """The constraints with the planner's first-order conditions under commitment."""
        from smallopen.compiler.ramsey import ramsey_system
        from smallopen.policy.ramsey import CompiledRamsey

        return self.program.cached("Ramsey", lambda: CompiledRamsey(ramsey_system(self.problem)))

    def ramsey_steady_state(self) -> list[float]:
        ramsey, instruments = self.ramsey, self.instruments
        guess, closed = self.guess(ramsey.compiled)
        if closed is None:
            point = searched(ramsey.compiled.static, guess, ramsey.search)
        else:
            check = not self.workspace.options.is_on("nocheck")
            point = ramsey.from_closed_form(closed, instruments, guess, check)
        if not ramsey.compiled.system.linear:
            self._warn_unless_maximum(point)
        return point

    def _warn_unless_maximum(self, point: list[float]) -> None:
        from smallopen.policy.second_order_condition import SecondOrderCondition, is_loss

        ramsey = self.ramsey
        if is_loss(self.objective(ramsey.compiled).expansion(point)[2]):
            return
        condition = self.program.cached("maximum", lambda: SecondOrderCondition(ramsey.ramsey))
        if condition.fails(point):
            slots = ramsey.compiled.system.slots
            levels = listing(f"{name} = {point[slots[name]]:.5g}" for name in self.instruments)
            notes.warn(
                f"the planner's steady state{f', with {levels},' if levels else ''} is no "
                "maximum: a small change of policy would raise the objective",
                self.problem.position,
                hint="start the instruments elsewhere in initval, and check the objective's sign",
            )


def planner_of(program: Program, workspace: Workspace) -> Planner | None:
    """The planner who sets policy at this point of the file, if one does.

    Equations that leave room for a planner have no other meaning. So a `steady` above the first
    policy command is that planner's already.
    """
    commands = workspace.past_commands(*KEYWORDS)
    system = program.structure.system
    if not commands and len(system.equations) < len(system.variables):
        ahead = (s for s in program.statements if isinstance(s, syntax.Command))
        commands = [PastCommand(s, workspace.scope) for s in ahead if s.keyword in KEYWORDS][:1]
    for past in commands:
        if past.command.keyword == "ramsey_model":
            past.checked()
    return Planner(program, workspace, tuple(commands)) if commands else None
