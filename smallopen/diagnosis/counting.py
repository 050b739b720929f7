"""Why the equations and the variables do not match up."""

from collections.abc import Sequence
from itertools import pairwise

from smallopen.diagnosis.dependence import Matching, match
from smallopen.diagnosis.written import Written, cite, cited, shown
from smallopen.errors import Diagnostic, InputError, counted, diagnostic, listing
from smallopen.language import syntax
from smallopen.language.source import Position
from smallopen.language.syntax_errors import code_of
from smallopen.model import graph as g
from smallopen.model.system import Equation, System, rewritten


def explain_count(system: System, written: Written) -> InputError:
    equations, variables = _as_written(system, written)
    matching = match(equations, variables)
    counts = (
        f"the model has {counted(len(equations), 'equation')} "
        f"for {counted(len(variables), 'variable')}"
    )
    block = diagnostic("note", "the equations begin here", written.commands("model")[0].position)
    if matching.unpaired_variables:
        return _too_few(counts, equations, matching, written, block)
    return _too_many(counts, equations, matching, written, block)


def _as_written(system: System, written: Written) -> tuple[list[Equation], list[str]]:
    """The equations and variables without those that var(log) adds."""
    graph = system.graph
    level_of = {symbol.name: name for name, symbol in written.structure.logarithms.items()}
    levels = {
        leaf: graph.leaf(g.VARIABLE, level_of[leaf.name], leaf.shift)
        for leaf in graph.leaves_of(graph.mask(g.VARIABLE))
        if leaf.name in level_of
    }
    own = [equation for equation in system.equations if equation.number]
    equations = rewritten(own, lambda roots: g.substitute(roots, levels))
    return list(equations), [name for name in system.variables if name not in level_of]


def _too_few(
    counts: str, equations: list[Equation], matching: Matching, written: Written, block: Diagnostic
) -> InputError:
    shocked = _shocked_names(written)
    as_shocks = [name for name in matching.open_variables if name in shocked]
    orphans = orphaned_names(written)
    names = likeliest_missing(matching, orphans)
    names = as_shocks if len(as_shocks) == len(names) else names
    holders = [eq for eq in equations if any(x.name in names for x in eq.residual.leaves())]
    others = [name for name in matching.open_variables if name not in names]
    details, hint = [], "add its equation, or declare it with varexo if it is exogenous"
    if not holders:
        cause = f"no equation contains {listing(names)}"
        hint = "add its equation, or take it out of var"
    elif names is as_shocks:
        cause = f"{listing(names)} is declared with var, but the shocks block treats it as a shock"
        hint = "declare it with varexo"
    else:
        cause = f"no equation is left to determine {listing(names)}"
        if others:
            cause = f"most likely the equation for {listing(names)} is missing"
        details.append(f"used in {listing(map(cited, holders), most=4)}")
        if others:
            details.append(f"the missing equation could also be the one for {listing(others)}")
        if orphans:
            details.append(f"it may contain these declared but unused names: {listing(orphans)}")
    related = [block]
    if matching.unpaired_equations:
        related += _surplus_notes(matching)
    place = written.symbols[names[0]].position
    return InputError(f"{counts}: {cause}", place, hint=hint, details=details, related=related)


def _too_many(
    counts: str, equations: list[Equation], matching: Matching, written: Written, block: Diagnostic
) -> InputError:
    if twins := repeated(equations):
        first, second = twins
        return InputError(
            f"{counts}: {second.label} repeats {first.label}",
            second.position,
            hint="remove one of the two",
            related=[diagnostic("note", f"{first.label} is here", first.position)],
        )
    if cut := _stray_semicolon(equations, written):
        return InputError(
            f"{counts}: this semicolon seems to cut an equation in two",
            cut,
            hint="an equation may span several lines, and has a semicolon only at its end",
        )
    for equation in matching.crowded_equations:
        left = equation.left
        leaves = list(left.leaves())
        if len(leaves) == 1 and leaves[0].op in (g.PARAMETER, g.SHOCK):
            symbol = written.symbols[leaves[0].name]
            return InputError(
                f"{counts}: {equation.label} is written for {symbol.name}, "
                f"which is a {symbol.kind.value}",
                equation.position,
                hint=f"if the model determines {symbol.name}, declare it with var",
                related=[diagnostic("note", f"{symbol.name} is declared here", symbol.position)],
            )
    surplus = matching.unpaired_equations[0]
    rivals = [eq for eq in equations if eq.left is surplus.left and eq is not surplus]
    details = []
    held = surplus.residual.mask
    if alike := [eq for eq in equations if eq.residual.mask == held and eq is not surplus]:
        details.append(f"it contains exactly the same terms as {listing(map(cited, alike))}")
    if rivals and surplus.left.mask:
        details.append(f"it has the same left side as {listing(map(cited, rivals))}")
    if others := [eq for eq in matching.crowded_equations if eq not in (surplus, *rivals)]:
        places = listing((cite(equation.position) for equation in others), most=10)
        details.append(f"the surplus equation could also be at {places}")
    labels = listing(equation.label for equation in matching.unpaired_equations)
    return InputError(
        f"{counts}: no variable is left for {labels}",
        surplus.position,
        details=details,
        hint="drop an equation that the others imply (Walras' law), or declare a missing variable",
        related=[block],
    )


def _stray_semicolon(equations: Sequence[Equation], written: Written) -> Position | None:
    """The semicolon before a row that begins with a sign, where it or the row before has no =."""
    rows = list(filter(None, map(written.row_of, equations)))
    if 2 * sum(row.right is None for row in rows) > len(rows):
        return None
    for first, second in pairwise(rows):
        source, start = second.position
        if source.text[start] in "+-" and not second.tags and not (first.right and second.right):
            between = code_of(source.text[first.position.offset : start])
            return first.position.moved(between.rindex(";")) if ";" in between else None
    return None


def orphaned_names(written: Written) -> list[str]:
    """The shocks that no equation holds, and the parameters that nothing reads."""
    system = written.structure.system
    held = system.graph.leaves_of(g.joint_mask(eq.residual for eq in system.equations))
    used, read = {leaf.name for leaf in held}, written.program.names_read
    return [n for n in system.shocks if n not in used] + [
        n for n in system.parameters if n not in read
    ]


def likeliest_missing(matching: Matching, orphans: Sequence[str]) -> list[str]:
    """A lost equation often leaves behind a shock and a persistence named after its variable."""

    def namesakes(name: str) -> int:
        bare = name.lower().replace("_", "")
        return sum(bare == orphan.lower().partition("_")[2].replace("_", "") for orphan in orphans)

    named = max(matching.open_variables, key=namesakes, default="")
    if len(matching.unpaired_variables) == 1 and namesakes(named):
        return [named]
    return matching.unpaired_variables


def repeated(equations: Sequence[Equation]) -> tuple[Equation, Equation] | None:
    """The first two equations that are the same, whichever way round they are written."""
    seen: dict[frozenset[g.Node], Equation] = {}
    for equation in equations:
        first = seen.setdefault(frozenset((equation.left, equation.right)), equation)
        if first is not equation:
            return first, equation
    return None


def likeliest_copy(twins: tuple[Equation, Equation], equations: Sequence[Equation]) -> Equation:
    """The twin that shares less with its neighbours, or else the later one."""

    def shared(twin: Equation) -> int:
        at = next(i for i, equation in enumerate(equations) if equation.position == twin.position)
        near = (eq for eq in equations[max(at - 1, 0) : at + 2] if eq.left is not twin.left)
        own = {leaf.name for leaf in twin.residual.leaves()}
        return sum(len(own & {leaf.name for leaf in eq.residual.leaves()}) for eq in near)

    return min(reversed(twins), key=shared)


def _surplus_notes(matching: Matching) -> list[Diagnostic]:
    if not matching.crowded_variables:
        return shown(matching.crowded_equations, "contains no variable, once its terms cancel")
    crowd = counted(len(matching.crowded_equations), "equation")
    variables = listing(matching.crowded_variables)
    return shown(matching.crowded_equations, f"is one of {crowd} for only {variables}")


def _shocked_names(written: Written) -> set[str]:
    """What the shocks block names, less the observed variables, which may be measured badly."""
    observed = {name.name for command in written.commands("varobs") for name in command.arguments}
    rows = (row for row in written.rows("shocks") if isinstance(row, syntax.ShockRow))
    return {name.name for row in rows for name in row.names} - observed
