"""The entry point: find the command, run it, and turn what went wrong into an exit status."""

import io
import os
import pkgutil
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from importlib import import_module

import click

from smallopen import files, notes
from smallopen.cli import commands, memory, streams
from smallopen.errors import InputError, SoeError, did_you_mean
from smallopen.version import __version__

_BUG = 70
_INTERRUPTED = 130
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
_HELP_ORDER = """solve steady check irf moments simulate foresight run expand welfare sweep optimize
    likelihood identify estimate smooth forecast backtest models replicate diff""".split()


class _Commands(click.Group):
    """Each module of `commands` holds one command, and is imported only when that is wanted."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        present = {module.name for module in pkgutil.iter_modules(commands.__path__)}
        return [name for name in _HELP_ORDER if name in present]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _HELP_ORDER:
            return None
        command: click.Command = import_module(f"{commands.__name__}.{cmd_name}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in _HELP_ORDER and not ctx.resilient_parsing:
            as_model = f"did you mean soe run {args[0]}?" if args[0].endswith(".mod") else None
            hint = as_model or did_you_mean(args[0], _HELP_ORDER) or "soe --help lists them"
            raise InputError(f"there is no command {args[0]}", hint=hint)
        return super().resolve_command(ctx, args)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="soe")
def soe() -> None:
    """Solve DSGE models written as Dynare .mod files, and get tables and plots.

    \b
    Example:
      soe models copy sgu model.mod
      soe solve model.mod
      soe irf --shock eps_x --plot irf.png

    \b
    Shell completion, for bash (or zsh, fish):
      eval "$(_SOE_COMPLETE=bash_source soe)"
    """


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with notes.listening(streams.Messenger()), files.reads():
            return _invoke(arguments)
    except SoeError as error:
        streams.report(error, as_json=_wants_json(arguments))
        return error.exit_status
    except (KeyboardInterrupt, click.Abort):
        streams.say("soe: interrupted")
        return _INTERRUPTED
    except Exception as error:
        if os.environ.get("SOE_DEBUG"):
            raise
        streams.report(_Bug.of(error), as_json=_wants_json(arguments))
        return _BUG


def main() -> int:
    """Run the process's own command line, and return its exit status."""
    # Small matrices are faster on one thread, and results then do not depend on the machine's size.
    for variable in _BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    if not os.environ.get("SOE_DEBUG"):
        warnings.simplefilter("ignore", RuntimeWarning)
    # A notebook exports a backend that may not be installed here, and plots need none.
    os.environ.pop("MPLBACKEND", None)
    if sys.stderr is None:
        # The next file to be opened would take the closed stream's number.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        os.set_inheritable(2, True)
    status = run(sys.argv[1:])
    if status > 1:
        memory.note_failure()
    with suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
    return status


class _Bug(SoeError):
    exit_status = _BUG
    kind = "bug"

    @classmethod
    def of(cls, error: Exception) -> "_Bug":
        return cls(
            f"a bug in soe: {type(error).__name__}: {error}",
            hint="please report it, with the traceback that SOE_DEBUG=1 shows",
        )


def _invoke(arguments: Sequence[str]) -> int:
    try:
        with _help_as_a_result(arguments):
            status = soe.main(list(arguments), prog_name="soe", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        streams.write(f"{error.format_message()}\n")
        return 0
    except click.UsageError as error:
        path = error.ctx.command_path if error.ctx else "soe"
        raise InputError(error.format_message(), hint=f"see {path} --help") from None
    except MemoryError:
        hint = "ask for a lower order, or for fewer periods or variables"
        raise InputError("this needs more memory than there is", hint=hint) from None
    return status if isinstance(status, int) else 0


@contextmanager
def _help_as_a_result(arguments: Sequence[str]) -> Iterator[None]:
    """click prints these itself, and would not turn a failure to write into our status."""
    if {"-h", "--help", "--version"}.isdisjoint(arguments):
        yield
        return
    printed = io.BytesIO()
    with redirect_stdout(io.TextIOWrapper(printed, "utf-8", write_through=True)) as stand_in:
        yield
    stand_in.detach()
    streams.write(printed.getvalue().decode())


def _wants_json(arguments: Sequence[str]) -> bool:
    # The options may never have been parsed, so look at the words themselves.
    line = f" {' '.join(arguments)} "
    return any(f" {form}json " in line for form in ("-f", "-f ", "--format ", "--format="))
