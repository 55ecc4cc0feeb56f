"""Options that the commands for tests, quantiles and targets share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sosjax.errors import InputError

if TYPE_CHECKING:
    from sosjax.report import Plot

Alternative = Annotated[
    str, typer.Option(help="two-sided, or one-sided: that the reference is better, or worse.")
]
Adjustment = Annotated[
    str | None,
    typer.Option("--adjust", help="Adjust p-values over the rows: holm (default), hochberg, bh, none, ..."),
]
Quantile = Annotated[
    float | None, typer.Option(help="Use this quantile, not the mean: 0.1 peak, 0.5 median, 0.9 bad case.")
]
Quantiles = Annotated[
    list[float] | None, typer.Option("--quantile", help="A quantile; repeatable. Default: 0.1, 0.5, 0.9.")
]
Seed = Annotated[int, typer.Option(help="Seed of the resampling.")]
PlotPath = Annotated[
    Path | None,
    typer.Option("--plot", help="Also draw to this .pdf, .svg or .png, or its data to .csv or .dat."),
]


def save_plot(plot: "Plot", path: Path, inputs: list[Path]) -> None:
    if path.exists() and any(path.samefile(given) for given in inputs):
        raise InputError(f"{path} is an input. Choose another name for the plot.")
    try:
        plot.save(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None


def refuse_options(where: str, **given: object) -> None:
    """Refuse whichever of these options was given, so that none is ignored in silence."""
    for name, value in given.items():
        if value is not None:
            raise InputError(f"--{name.replace('_', '-')} does not apply to {where}. Leave it out.")
