"""The system that perfect_foresight_setup and its solver work on, and the file's values for it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

from smallopen.compiler.stacked import StackedFunctions, linearized
from smallopen.compiler.system import CompiledSystem
from smallopen.dynare.foresight.layout import PathLayout
from smallopen.dynare.options import Options
from smallopen.dynare.program import Program
from smallopen.dynare.solving import regimes
from smallopen.dynare.solving.planner import planner_of
from smallopen.dynare.workspace import Workspace
from smallopen.errors import UnsupportedError
from smallopen.language import syntax
from smallopen.model import graph as g
from smallopen.model.graph import Node
from smallopen.model.symbols import Kind
from smallopen.model.system import Equation, made_static, rewritten
from smallopen.model.timing import Auxiliary, Timed, without_expectations
from smallopen.records import record


@record
class PathSystem:
    """`timed` is `compiled`'s system with the variables that a path adds."""

    compiled: CompiledSystem
    timed: Timed
    declared: int

    @cached_property
    def functions(self) -> StackedFunctions:
        return StackedFunctions(self.timed.system)

    @cached_property
    def linear_functions(self) -> StackedFunctions:
        functions = StackedFunctions(linearized(self.timed.system))
        functions.lag, functions.lead = self.functions.lag, self.functions.lead
        return functions

    @cached_property
    def layout(self) -> PathLayout:
        return PathLayout(self.functions, self.declared)

    def completed(self, point: list[float], changes: Mapping[str, float]) -> list[float]:
        """A point of `compiled`, with `changes`, as one of `timed`."""
        values = dict(zip(self.compiled.system.names, point, strict=True)) | dict(changes)
        for auxiliary in self.timed.auxiliaries:
            (level,) = made_static([auxiliary.definition])
            values[auxiliary.name] = g.evaluate([level], lambda leaf: values[leaf.name])[level]
        return [values[name] for name in self.timed.system.names]


def path_system(program: Program, workspace: Workspace) -> PathSystem:
    require_commitment(program, workspace)
    compiled = regimes.system_to_solve(program, workspace)

    def build() -> PathSystem:
        timed = without_expectations(compiled.system)
        declared = len(program.structure.symbols.names(Kind.VARIABLE))
        for block in program.structure.commands("model", "model_options"):
            if block.option("differentiate_forward_vars"):
                return PathSystem(
                    compiled, _with_changes_for_leads(timed, block, program), declared
                )
        return PathSystem(compiled, timed, declared)

    return program.cached(("path system", compiled), build)


def require_commitment(program: Program, workspace: Workspace) -> None:
    if (planner := planner_of(program, workspace)) and not planner.commits:
        raise UnsupportedError(
            "a nonlinear path under discretionary_policy is not supported",
            planner.command.position,
            hint="write the policy's first-order conditions into the model",
        )


def _with_changes_for_leads(timed: Timed, block: syntax.Command, program: Program) -> Timed:
    """x(+1) as x plus its change, so that the terminal condition is that x has stopped moving."""
    system, graph, options = timed.system, timed.system.graph, Options()
    options.take(block)
    require = program.structure.symbols.require
    words = options.words("differentiate_forward_vars")
    chosen = {require(word, block.position, Kind.VARIABLE).name for word in words}
    changes: dict[str, Auxiliary] = {}
    sums: dict[Node, Node] = {}
    for leaf in StackedFunctions(system).leaves:
        if leaf.shift < 1 or (chosen and leaf.name not in chosen):
            continue
        if chosen and leaf.shift > 1:
            message = f"differentiate_forward_vars cannot name {leaf.name}, which has a long lead"
            raise UnsupportedError(message, block.position)
        now, name = graph.leaf(leaf.op, leaf.name), f"the change in {leaf.name}"
        changes[name] = Auxiliary(name, now - g.shifted(now, -1))
        sums[leaf] = sum((graph.leaf(g.VARIABLE, name, k + 1) for k in range(leaf.shift)), now)
    equations = rewritten(system.equations, lambda sides: g.substitute(sides, sums))
    added = [
        Equation(graph.leaf(g.VARIABLE, name), change.definition, block.position)
        for name, change in changes.items()
    ]
    extended = replace(system, equations=equations).extended(list(changes), added)
    return Timed(extended, (*timed.auxiliaries, *changes.values()))
