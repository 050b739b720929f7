"""Digests of all that a run's draws depend on, so that only the same run is ever resumed.

Comments, layout and what follows the estimation in the file do not count. Stored chains hold these
digests, so the text that is hashed is part of their format: it is spelt out here, and owes nothing
to the names of classes or fields.
"""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from smallopen import notes
from smallopen.arrays import Vector
from smallopen.dynare.beside import files_of_solving
from smallopen.dynare.leftovers import Leftovers
from smallopen.dynare.options import DATA_COMMANDS
from smallopen.dynare.snapshot import Snapshot
from smallopen.errors import SoeError, Unknown
from smallopen.estimation.posterior import Posterior
from smallopen.estimation.procedure import SamplerSettings
from smallopen.estimation.store import PINNED
from smallopen.language import syntax
from smallopen.matlab.calls import Anonymous, Named
from smallopen.model.calibration import targets_of
from smallopen.output.provenance import digest_of

_BLOCKS = ("observation_trends", "ramsey_model", "ramsey_policy", "discretionary_policy")
_SET_LEVELS = ("initval", "endval", "steady", "load_params_and_steady_state")
_OPTIONS = "lik_init loglinear prefilter qz_criterium nocheck".split()

_PARTS: dict[type, Callable[[Any], tuple[object, ...]]] = {
    syntax.Number: lambda x: ("Number", x.value),
    syntax.Text: lambda x: ("Text", x.value),
    syntax.Name: lambda x: ("Name", x.name, x.declares),
    syntax.Call: lambda x: ("Call", x.name, x.operands),
    syntax.Operation: lambda x: ("Operation", x.operator, x.operands),
    syntax.Option: lambda x: ("Option", x.name, x.value),
    syntax.Assignment: lambda x: ("Assignment", x.name, x.value),
    syntax.Equation: lambda x: ("Equation", x.left, x.right, x.tags),
    syntax.Local: lambda x: ("Local", x.name, x.value),
    syntax.FieldsRow: lambda x: ("FieldsRow", x.keyword, x.names, x.fields),
    syntax.TargetRow: lambda x: ("TargetRow", x.parameter, x.left, x.right),
    syntax.Declared: lambda x: ("Declared", x.name, x.tex, x.attributes),
    syntax.Declaration: lambda x: ("Declaration", x.keyword, x.options, x.names),
    syntax.Command: lambda x: ("Command", x.keyword, x.options, x.arguments, x.expression, x.rows),
}
"""The word that stands for each kind of node, and the node's content."""


def of_equations(snapshot: Snapshot) -> str:
    """With the MATLAB files that each solution runs, of which released runs had none."""
    code = [(name, digest_of([text])) for name, text in files_of_solving(snapshot.program).items()]
    return _digest([*_words(snapshot.program.structure.statements), *code])


def _seen_by_steady_state_file(snapshot: Snapshot) -> list[object]:
    """It may read any variable of the model file's, and any file that this has saved."""
    workspace = snapshot.workspace
    if not snapshot.program.steady_state_file:
        return []
    saved = [(x.text, x.variables) for x in workspace.folder.saved.values() if x]
    declared = snapshot.symbols.names()
    variables = {n: x for n, x in workspace.scope.variables.items() if n not in declared}
    return [_contents([variables, saved]), *_loaded_by_steady_state_file(snapshot)]


def _loaded_by_steady_state_file(snapshot: Snapshot) -> list[tuple[str, str]]:
    """The files whose names it computes, which only a call of it shows."""
    left, folder = Leftovers(), replace(snapshot.workspace.folder, loaded=frozenset())
    workspace = replace(snapshot.workspace, folder=folder, left_by_steady_state=left)
    with suppress(SoeError), notes.silenced():
        replace(snapshot, workspace=workspace).steady()
    names = (left.folder or folder).loaded - files_of_solving(snapshot.program).keys()
    return [(name, digest_of([folder.disk.content(name)])) for name in sorted(names)]


def _contents(value: object) -> object:
    """The numbers and texts in a MATLAB value. Results of commands are left out."""
    if type(value) is dict:
        return sorted((name, repr(_contents(field))) for name, field in value.items())
    if isinstance(value, Anonymous):
        return [value.text, _contents(value.captured)]
    if isinstance(value, Named):
        return ["@", value.name]
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(_contents, value.tolist() if isinstance(value, np.ndarray) else value))
    return value if isinstance(value, float | bool | complex | str) else None


def of_likelihood(posterior: Posterior) -> dict[str, str]:
    """Each part under the words by which messages call it."""
    snapshot, sample = _snapshot_of(posterior), posterior.sample
    workspace, settings = snapshot.workspace, snapshot.options.settings
    blocks = tuple(past.command for past in workspace.past_commands(*_BLOCKS))
    parameters = [item for item in _as_set(snapshot)[0].items() if item[0] not in posterior.names]
    covariances = workspace.covariances
    entries = (parameters, covariances.values.items(), covariances.correlations.items())
    known = [sorted(item for item in part if not isinstance(item[1], Unknown)) for part in entries]
    options = [(name, settings[name].text) for name in _OPTIONS if name in settings]
    return {
        "equations": of_equations(snapshot),
        "calibration": _digest([*known, *_words(blocks), *_seen_by_steady_state_file(snapshot)]),
        "data": _digest([sample.names, sample.values.tolist(), sample.first, sample.presample]),
        "filter options": _digest(options),
        PINNED: _digest(sorted(workspace.overrides.keys() & _set_by_steady_state(snapshot))),
    }


def _set_by_steady_state(snapshot: Snapshot) -> set[str]:
    """The names whose --set also takes away a formula or a target, whatever its value."""
    blocks = snapshot.structure.commands("steady_state_model")
    assigned = {getattr(row, "name", "") for block in blocks for row in block.rows}
    return assigned.union(targets_of(snapshot.structure))


def _snapshot_of(posterior: Posterior) -> Snapshot:
    assert isinstance(posterior.model, Snapshot)
    return posterior.model


def _as_set(snapshot: Snapshot) -> tuple[dict[str, float | Unknown], dict[str, float | Unknown]]:
    """The parameters and levels, without the steady state that a command with data or a planner
    has left since the file last set one. That follows from the rest, and is not in the digests.
    """
    scope, blocks = snapshot.workspace.scope, snapshot.structure.commands("steady_state_model")
    parameters, levels = scope.parameters, scope.levels
    derived = {getattr(row, "name", "") for block in blocks for row in block.rows}
    for past in reversed(snapshot.workspace.past[:-1]):
        if past.command.keyword in _SET_LEVELS:
            break
        if past.command.keyword in (*DATA_COMMANDS, "ramsey_policy", "discretionary_policy"):
            levels = past.scope.levels
        if past.command.keyword in DATA_COMMANDS:
            parameters = {n: x for n, x in parameters.items() if n not in derived}
            parameters |= {n: x for n, x in past.scope.parameters.items() if n in derived}
    return parameters, levels


def of_run(posterior: Posterior, start: Vector, choices: SamplerSettings) -> dict[str, str]:
    """The effective size is left out: it only says where the same chains stop."""
    sizes = [choices.draws, choices.chains, choices.burn_in, choices.stops]
    scales = [choices.jump, choices.spread] if choices.sampler == "walk" else []
    sampler = _digest([choices.sampler, choices.searches, *sizes, choices.seed, *scales])
    return {**_of_problem(posterior, start), "sampler settings": sampler}


def in_format_1(digests: dict[str, str], choices: SamplerSettings) -> dict[str, str]:
    """The digests that the same command had while the walk was the only sampler."""
    sampler = (
        f"Choices(searches={choices.searches}, stays={not choices.forced}, draws={choices.draws}, "
        f"chains={choices.chains}, burn_in={choices.burn_in}, seed={choices.seed}, "
        f"jump={choices.jump}, spread={choices.spread})"
    )
    return {**digests, "sampler settings": _hash(sampler)}


def _of_problem(posterior: Posterior, start: Vector) -> dict[str, str]:
    priors = [
        (item.name, item.low, item.high, item.jump, prior.shape, prior.mean, prior.std, prior.low)
        for item, prior in zip(posterior.estimated, posterior.priors, strict=True)
    ]
    levels = _as_set(_snapshot_of(posterior))[1].items()
    guesses = sorted((name, f"{x:.6g}") for name, x in levels if not isinstance(x, Unknown))
    return {
        **of_likelihood(posterior),
        "priors": _digest([*priors, *(ends.tolist() for ends in posterior.support)]),
        "starting values": _digest([start.tolist(), guesses]),
    }


def _digest(items: Iterable[object]) -> str:
    """Of numbers, text, and Python's own containers of them."""
    return _hash("\n".join(map(repr, items)))


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _words(statements: Iterable[syntax.Statement]) -> Iterator[object]:
    pending: list[object] = list(statements)
    while pending:
        item = pending.pop()
        if isinstance(item, tuple):
            yield len(item)
            pending += item
        elif type(item) in _PARTS:
            word, *content = _PARTS[type(item)](item)
            yield word
            pending += content
        else:
            assert isinstance(item, str | float | dict | None)
            yield item
