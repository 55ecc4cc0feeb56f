"""Joining results files, such as the parts of a job array."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from os import PathLike
from pathlib import Path

from sosjax.errors import InputError
from sosjax.results.archive import Archive
from sosjax.results.differences import conflicts, refuse_differences
from sosjax.results.load import load
from sosjax.results.manifest import Manifest, problem_title
from sosjax.results.model import Results
from sosjax.results.store import writing


def merge(inputs: Sequence[str | PathLike[str]], output: str | PathLike[str]) -> Results:
    """Join the runs of several results files in a new one. A run held twice must be the same in both."""
    target = Path(output)
    if not inputs:
        raise InputError("There is nothing to merge; name at least one results file.")
    with writing(target) as store:
        if target.exists():
            raise InputError(
                f"{target} exists already, and merge never overwrites. Choose a new output file."
            )
        sources = [Archive.open(Path(path)) for path in inputs]
        distinct = {source.manifest.to_bytes(): source for source in sources}.values()
        for first, second in combinations(distinct, 2):
            refuse_differences(
                conflicts(first.manifest, second.manifest),
                f"{first.path} ('the file') and {second.path} ('now') hold conflicting runs:",
                "Only parts of one study can be merged. `sosjax compare` takes several files as they are.",
            )
        store.publish(_union([source.manifest for source in distinct]), sources)
    return load(target)


def _union(manifests: Sequence[Manifest]) -> Manifest:
    problems = {problem_title(entry): entry for manifest in manifests for entry in manifest.problems}
    configurations = {entry["key"]: entry for manifest in manifests for entry in manifest.configurations}
    label, count = Counter(entry["label"] for entry in configurations.values()).most_common(1)[0]
    if count > 1:
        raise InputError(
            f"The label '{label}' stands for different configurations in these files. Give one a new "
            "`label` in its study file and run that again, which computes nothing; then merge."
        )
    joined = replace(
        manifests[0],
        runs=max(manifest.runs for manifest in manifests),
        problems=list(problems.values()),
        configurations=list(configurations.values()),
        study_text="\n# Merged with:\n".join(dict.fromkeys(manifest.study_text for manifest in manifests)),
    )
    return joined.with_environments(*(entry for manifest in manifests for entry in manifest.environments))
