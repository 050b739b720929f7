"""The model, its scenarios or the saved solution that a command has been given."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from smallopen.api import loading
from smallopen.api.model import Model, earlier_result, source_of
from smallopen.api.solving import each_solution
from smallopen.cli import discovery
from smallopen.cli.numpy_tools import load_numpy_tools_on_first_use
from smallopen.cli.request import Request, assignments
from smallopen.cli.scenarios import scenarios_of
from smallopen.dynare.earlier.optimum import require_taken
from smallopen.dynare.scenarios import BASELINE
from smallopen.dynare.solving.honoured_bounds import honours_bounds
from smallopen.dynare.source import require_used
from smallopen.errors import InputError
from smallopen.language.source import SourceFile
from smallopen.output.json_files import parse_json, read_json
from smallopen.output.result import Names, Result, stamped
from smallopen.perturbation.results.solution import Solution, contents_of
from smallopen.records import value_record

# Every command that reads a model comes here first, and --help never does.
load_numpy_tools_on_first_use()


@value_record
class Subject:
    """`request` is complete: it names its model. `piped` is text that came on standard input."""

    request: Request
    piped: str | None

    @classmethod
    def of(cls, request: Request) -> "Subject":
        found = discovery.find(request)
        return cls(found.request, found.piped)

    @classmethod
    def for_policy(cls, request: Request) -> "Subject":
        """A remembered or piped order or --loglinear was chosen for another job, and is dropped."""
        found = discovery.find(request)
        return cls(replace(found.request, order=request.order, loglinear=None), found.piped)

    @property
    def is_saved_solution(self) -> bool:
        if self.piped is not None:
            return self.piped.lstrip().startswith("{")
        return (self.request.model or "").lower().endswith(".json")

    def file(self) -> SourceFile:
        if self.is_saved_solution:
            raise InputError(
                "this command needs the model file, and a saved solution does not hold it"
            )
        if self.piped is not None:
            return SourceFile(discovery.STDIN_NAME, self.piped)
        return loading.find_model_file(self.request.model or "")

    @property
    def baseline(self) -> str:
        """The baseline's name."""
        return (self.request.label or "").strip() or BASELINE

    def models(self) -> dict[str, Model]:
        """The baseline, and then one model for each --vs, by their names."""
        request = self.request
        settings = assignments(request.settings, "--set")
        defines = assignments(request.defines, "-D", bare="true")
        baseline = loading.make_source(self.file(), settings, defines, request.include, request.at)
        if earlier := earlier_result(request.values, request.posterior):
            # The file may be unreadable without the estimation's macro variables.
            baseline = earlier.applied_to(baseline)
        sources = {self.baseline: baseline}
        needed = {name for name in request.also_read if baseline.is_parameter(name)}
        for name, file, changes in scenarios_of(request.scenarios, self.baseline):
            own = baseline if file is None else baseline.in_file(_scenario_file(file))
            sources[name] = own.changed(changes)
            require_used([sources[name]], either=[n for n in changes if n not in needed])
        require_used(list(sources.values()), [n for n in settings if n not in needed], defines)
        require_taken(list(sources.values()))
        return {name: Model(source) for name, source in sources.items()}

    def model(self) -> Model:
        """The one model of a command that compares no scenarios."""
        if self.request.scenarios:
            raise InputError("this command does not take --vs")
        return self.models()[self.baseline]

    def baseline_and_scenarios(self) -> tuple[Model, dict[str, Model]]:
        models = self.models()
        return models.pop(self.baseline), models

    def call(self, job: Callable[..., Result], **choices: Any) -> Result:
        """The result of a public function that takes `vs` and `label`."""
        model, scenarios = self.baseline_and_scenarios()
        self.require_scenario_for_label()
        return job(model, vs=scenarios, label=self.baseline, **choices)

    def require_scenario_for_label(self) -> None:
        if self.baseline != BASELINE and not self.request.scenarios:
            raise InputError(
                "--label names the baseline beside other scenarios, and there is no --vs"
            )

    def each_solution(
        self,
        work: Callable[[Solution], Result],
        bounds: bool | None = False,
        variables: Names | None = None,
    ) -> Result:
        """The result of `work` on the saved solution, or on the solution of each scenario.

        `bounds` is the flag of a command that can honour them, and `variables` its --vars.
        """
        self.require_scenario_for_label()
        if self.is_saved_solution and not bounds:
            return work(self._saved())
        sources = {name: source_of(model) for name, model in self.models().items()}
        bounds = honours_bounds(bounds, sources.values(), variables)
        return each_solution(sources, self.request.order, self.request.loglinear, bounds, work)

    def _saved(self) -> Solution:
        request = self.request
        name = discovery.STDIN_NAME if self.piped else request.model or ""
        content = parse_json(self.piped, name) if self.piped else read_json(Path(name))
        solution = loading.solution_in(content, name)
        solved = contents_of(solution)
        changes = (
            request.settings or request.defines or request.scenarios or request.at or request.values
        )
        if changes or request.loglinear not in (None, solved.loglinear):
            raise InputError(
                "a saved solution cannot be solved again with other settings",
                hint="name the model file instead",
            )
        if (request.order or 0) > solved.rule.order:
            raise InputError(
                f"{name} was solved at order {solved.rule.order}",
                hint=f"solve the model again with --order {request.order}",
            )
        rule = solved.rule.of_order(request.order or solved.rule.order)
        return stamped(Solution(replace(solved, rule=rule)), solution)


def _scenario_file(name: str) -> SourceFile:
    if name.lower().endswith(".json"):
        raise InputError("--vs takes a model file, not a saved solution", hint="name the .mod file")
    try:
        return loading.find_model_file(name)
    except InputError as error:
        if not name.isidentifier():
            raise
        message = f"--vs takes NAME=VALUE or a model file, not {name!r}"
        raise InputError(message, hint=error.diagnostic.hint) from None
