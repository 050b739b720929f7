from pathlib import Path

import click

from smallopen import files
from smallopen.cli import options, streams
from smallopen.cli.destination import Destination
from smallopen.errors import InputError, did_you_mean, listing
from smallopen.resources import bundled_models


@click.group("models", invoke_without_command=True)
@options.output_options(plot=False)
def command(destination: Destination) -> None:
    """List the bundled models, or copy one.

    \b
    Example:
      soe models
      soe models copy rbc my_model.mod
    """
    if click.get_current_context().invoked_subcommand is None:
        _deliver_catalogue(destination)


@command.command("list")
@options.output_options(plot=False)
def list_(destination: Destination) -> None:
    """List the bundled models.

    \b
    Example:
      soe models list -f json
    """
    _deliver_catalogue(destination)


@command.command()
@click.argument(
    "name",
    shell_complete=lambda ctx, param, typed: [n for n in bundled_models() if n.startswith(typed)],
)
@click.argument("file", required=False, type=click.Path(path_type=Path))
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def copy(name: str, file: Path | None, force: bool) -> None:
    """Copy a bundled model to FILE, or to NAME.mod. Its data file, if any, is put beside it.

    \b
    Example:
      soe models copy sgu model.mod
    """
    parent = click.get_current_context().parent
    if parent and any(parent.params.values()):
        raise click.UsageError("copy takes neither -f nor -o: name the FILE after NAME")
    models = bundled_models()
    if name not in models:
        hint = did_you_mean(name, models) or f"there are {listing(models)}"
        raise InputError(f"there is no bundled model {name}", hint=hint)
    content = models[name].read_bytes()
    if str(file) == "-":
        streams.write(content.decode())
        return
    target = file or Path()
    target = target / models[name].name if target.is_dir() else target
    contents = {target: content}
    if (data := models[name].with_name(f"{name}_data.csv")).exists():
        contents.setdefault(target.with_name(data.name), data.read_bytes())
    for path, new in contents.items():
        if path.is_file() and not force and path.read_bytes() != new:
            raise InputError(f"{path} exists already", hint="add --force to replace it")
    for path, new in contents.items():
        files.save(path, new)
        streams.say(f"soe: wrote {path}")


def _deliver_catalogue(destination: Destination) -> None:
    from smallopen.api.loading import models

    destination.deliver(models())
