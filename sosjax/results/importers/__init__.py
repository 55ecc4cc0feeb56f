"""`read`: results from any supported source, alone or mixed."""

import warnings
from dataclasses import replace
from os import PathLike
from pathlib import Path

from sosjax.errors import InputError
from sosjax.results.importers import cec, iohprofiler, sos
from sosjax.results.importers.assemble import assemble, natural_order
from sosjax.results.importers.merge import merge
from sosjax.results.importers.sheets import WORKBOOK_SUFFIXES
from sosjax.results.importers.tables import read_tables
from sosjax.results.model import Results

_HDF5_MARK = b"\x89HDF"
_HDF5_SUFFIXES = (".h5", ".hdf5")
_TABLE_SUFFIXES = (".csv", ".tsv", ".csv.gz", ".tsv.gz", *WORKBOOK_SUFFIXES)


def read(*inputs: str | PathLike[str] | Results, suite: str | None = None) -> Results:
    """Results files, CSV, TSV and xlsx tables, and CEC, Java SOS and IOHprofiler folders, as one `Results`.

    `suite` says where problems that are given only by number belong, such as "cec2017".
    """
    if not inputs:
        raise InputError("Name at least one results file, table or folder.")
    parts: dict[str, Results] = {}
    origins = []
    for number, source in enumerate(inputs, 1):
        found = {f"input {number}": source} if isinstance(source, Results) else _read_path(Path(source))
        if found.keys() & parts.keys():
            raise InputError(f"{min(found.keys() & parts.keys())} is given twice.")
        parts |= found
        if isinstance(source, Results):
            origins += source.about.get("inputs", [source.about])
        else:
            origins += [{"path": str(source), **part.about} for part in found.values() if part.about]
            origins += [{"path": str(source)}] if not any(part.about for part in found.values()) else []
    results = merge(parts, suite) if len(parts) > 1 or suite else next(iter(parts.values()))
    return replace(results, about={**results.about, "inputs": origins})


def _read_path(path: Path) -> dict[str, Results]:
    if is_results_file(path):
        from sosjax.results.load import load

        return {str(path): load(path)}
    if path.is_dir():
        return _read_folder(path)
    if not path.exists():
        raise InputError(f"There is no file or folder {path}.")
    if path.suffix == ".toml":
        raise InputError(f"{path} is a study, not its results. Run it first: sosjax run {path} -o results.h5")
    if iohprofiler.is_index(path):
        return {str(path): assemble(iohprofiler.read_indexes([path]))}
    batch = cec.read_file(path)
    return {str(path): assemble([batch])} if batch else read_tables(path)


def is_results_file(path: Path) -> bool:
    """By its name, even while only its shards exist, or by its first bytes."""
    if path.suffix.lower() in _HDF5_SUFFIXES:
        return True
    if not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return file.read(len(_HDF5_MARK)) == _HDF5_MARK
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _read_folder(folder: Path) -> dict[str, Results]:
    """Everything under a folder that holds results. A data file that is passed over is named in a warning."""
    indexes, run_files, batches, tables, skipped = [], [], [], [], []
    for path in sorted(folder.rglob("*"), key=natural_order):
        hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in path.relative_to(folder).parts)
        if hidden or path.is_dir() or iohprofiler.is_log(path) or sos.is_side_file(path):
            continue
        if iohprofiler.is_index(path):
            indexes.append(path)
        elif sos.is_run_file(path):
            run_files.append(path)
        elif batch := cec.read_file(path):
            batches.append(batch)
        elif path.parent == folder and path.name.lower().endswith(_TABLE_SUFFIXES + _HDF5_SUFFIXES):
            tables.append(path)
        elif path.name.lower().endswith((".txt", ".dat", *_TABLE_SUFFIXES)):
            skipped.append(path)
    batches += [*iohprofiler.read_indexes(indexes), *sos.read_files(run_files)]
    if not batches and not tables:
        raise InputError(
            f"{folder} holds no results: no tables, no CEC files named Algorithm_Function_Dimension.txt, "
            "no Java SOS runs and no IOHprofiler_*.json."
        )
    if batches:
        # Beside runs in a folder layout, a table is nearly always a summary of them.
        skipped += tables
    if skipped:
        more = f" and {len(skipped) - 1} more" if len(skipped) > 1 else ""
        warnings.warn(f"Skipped {skipped[0]}{more}, as not in the folder's layout of results.", stacklevel=4)
    if batches:
        return {str(folder): assemble(batches)}
    return {source: part for path in tables for source, part in _read_path(path).items()}
