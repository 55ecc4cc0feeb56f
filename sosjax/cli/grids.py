"""`sosjax best` and `sosjax importance`: what a grid or a race shows."""

from enum import StrEnum
from typing import Annotated

import typer

from sosjax.cli import options
from sosjax.cli.output import print_table


class Kind(StrEnum):
    importance = "importance"
    effects = "effects"


def best(
    inputs: options.Inputs,
    *,
    top: Annotated[int, typer.Option(min=1, help="Rows to show; csv and json always give all.")] = 20,
    alpha: options.Alpha = 0.05,
    values: options.Values,
    selection: options.Selection,
    format: options.Format = options.TableFormat.text,
) -> None:
    """List the best configurations of a grid.

    Those that the runs cannot tell from the first are marked as tied.
    """
    from sosjax.report.tuning import best_table

    print_table(best_table(selection.read(inputs), alpha=alpha, **vars(values)).head(top), format)


def importance(
    inputs: options.Inputs,
    *,
    table: Annotated[
        Kind, typer.Option(help="effects: the marginal effect of each value.")
    ] = Kind.importance,
    values: options.Values,
    selection: options.Selection,
    format: options.Format = options.TableFormat.text,
) -> None:
    """Say how much each parameter of a grid matters."""
    from sosjax.report.tuning import effects_table, importance_table

    make = effects_table if table == Kind.effects else importance_table
    print_table(make(selection.read(inputs), **vars(values)), format)
