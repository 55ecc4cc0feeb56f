"""The `sosjax` command. Commands import what they need when they run, so `--help` stays quick."""

import gc
import sys
import warnings

import typer

from sosjax.cli import (
    bias,
    catalogue,
    compare,
    data,
    export,
    files,
    inference,
    inference_quantiles,
    overhead,
    rank,
    report,
    run,
    tune,
)
from sosjax.errors import InputError, StorageError
from sosjax.version import __version__

app = typer.Typer(
    help="Run, tune and statistically compare stochastic optimisers.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"sosjax {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


# Commands
app.command()(catalogue.example)
app.command()(run.run)
app.command()(tune.tune)
app.command("list")(catalogue.list_)
app.command()(files.info)
app.command()(files.merge)
app.command()(overhead.overhead)
app.command()(compare.compare)
app.command()(rank.rank)
app.command()(bias.bias)
app.command()(tune.best)
app.command()(tune.importance)
app.add_typer(inference.app, name="test")
app.command()(inference_quantiles.quantiles)
app.command()(inference_quantiles.targets)
app.command()(export.export)
app.command()(report.report)
app.add_typer(data.app, name="data")


def _print_warning(message: Warning | str, *where: object, **more: object) -> None:
    print(f"Warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run one command, turning bad input into a message and exit status 2."""
    # Importing and tracing make many objects that stay; collecting as often as usual only costs time.
    gc.set_threshold(50_000)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _print_warning
            app(arguments, prog_name="sosjax")
    except StorageError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(1)
    except ValueError as error:
        import sosstats

        if not isinstance(error, InputError | sosstats.StatisticsError):
            raise
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
