"""`sosjax example` and `sosjax list`."""

from typing import Annotated

import typer

from sosjax.cli.options import Format, TableFormat
from sosjax.cli.output import print_table


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="Leave it out to list the examples.")
    ] = None,
) -> None:
    """Print an example study file."""
    from sosjax.study import examples

    if name is None:
        list_("examples")
    else:
        print(examples.example(name), end="")


def list_(
    what: Annotated[
        str, typer.Argument(metavar="WHAT", help="algorithms, suites, corrections or examples.")
    ] = "algorithms",
    name: Annotated[
        str | None,
        typer.Argument(
            metavar="NAME", help="An algorithm, for its parameters, or a suite, for its functions."
        ),
    ] = None,
    format: Format = TableFormat.text,
) -> None:
    """List the algorithms, suites, corrections or examples."""
    from sosjax.catalogue import catalogue

    print_table(catalogue(what, name), format)
