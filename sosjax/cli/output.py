"""How commands print tables and save plots."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from sosjax.errors import InputError

if TYPE_CHECKING:
    from sosjax.report import Plot, Table


def print_table(table: "Table", format: str) -> None:
    """Write a table to standard output. A character that the terminal cannot show is escaped."""
    encoding = sys.stdout.encoding or "utf-8"
    sys.stdout.write(table.render(format).encode(encoding, "backslashreplace").decode(encoding))


def save_plot(plot: "Plot", path: Path, inputs: list[Path]) -> None:
    if path.exists() and any(path.samefile(given) for given in inputs):
        raise InputError(f"{path} is an input. Choose another name for the plot.")
    try:
        plot.save(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}. Choose another place.") from None
