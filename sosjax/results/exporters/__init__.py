"""`export`: results in the formats that other programs read."""

from os import PathLike
from pathlib import Path

from sosjax.errors import InputError, suggest
from sosjax.results.exporters import cec, frames, iohprofiler, sos
from sosjax.results.exporters.output import new_output
from sosjax.results.model import Results

_FOLDERS = {
    "cec2017": cec.write_2017,
    "cec2022": cec.write_2022,
    "sos": sos.write,
    "iohprofiler": iohprofiler.write,
}
_FILES = ("csv", "tsv", "xlsx")
FORMATS = (*_FILES, *_FOLDERS)


def export(
    results: Results, output: str | PathLike[str], *, format: str | None = None, rows: str = "runs"
) -> None:
    """Write a new file (csv, tsv, xlsx) or folder (cec2017, cec2022, sos, iohprofiler).

    Nothing is overwritten. A file's format may be left to its suffix, and its
    `rows` are "runs", "trends" or "positions".
    """
    path = Path(output)
    format = format or Path(path.name.lower().removesuffix(".gz")).suffix[1:]
    if format not in FORMATS:
        raise InputError(f"Say which format to write {path.name} in. {suggest(format, FORMATS)}")
    if format in _FOLDERS and rows != "runs":
        raise InputError(f"The {format} format has its own rows; {rows} can go to csv, tsv or xlsx.")
    with new_output(path) as draft:
        if format in _FOLDERS:
            _FOLDERS[format](results, draft)
        elif format == "xlsx":
            frames.write_workbook(frames.frame_of(results, rows), draft)
        else:
            separator = "\t" if format == "tsv" else ","
            frames.frame_of(results, rows).to_csv(draft, sep=separator, index=False, lineterminator="\n")
