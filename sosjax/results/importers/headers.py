"""What the columns of a results table mean, whatever their letter case or synonym."""

import re
from collections.abc import Sequence

from sosjax.errors import InputError
from sosjax.results.importers.sheets import Row, Sheet

KEYS = ("algorithm", "problem", "dimension", "run")
MEASURES = ("error", "fitness")
RUN_HEADING = re.compile(r"(?:run|r|trial|rep|seed)?(\d+)")

# role: (synonyms, words that mean it only where nothing better does)
_SYNONYMS = {
    "algorithm": (
        "alg algo algname algid algorithmname algorithmid method optimiser optimizer solver algoritmo "
        "algorithme algorithmus",
        "name label config configuration variant heuristic approach technique",
    ),
    "problem": (
        "function func fun fn fid funcid functionid functionname functionnumber functionno problemid "
        "problemname prob testfunction benchmarkfunction problema probleme funktion",
        "benchmark instance dataset task",
    ),
    "dimension": ("dim dims dimensionality ndim nvars", "d n size"),
    "run": (
        "runid runno runnumber runindex trial rep repeat repetition replicate replication lauf",
        "seed execution",
    ),
    "error": (
        "err finalerror besterror errorvalue functionerror functionerrorvalue fehler erreur",
        "precision regret gap",
    ),
    "fitness": (
        "bestfitness finalfitness fitnessvalue objective objectivevalue functionvalue fval fbest bestf besty "
        "bestvalue finalvalue fx",
        "value result best cost loss",
    ),
    "evaluations": ("evals nfev nfe fes fe nevals functionevaluations", ""),
    "budget": ("maxfes maxevals maxevaluations", ""),
    "suite": ("", ""),
    "parameters": ("params", ""),
    "optimum": ("optimumvalue fopt", ""),
    "maximise": ("maximize", ""),
    "generated": ("", ""),
}
_ROLE_AND_STRENGTH = {
    word: (role, strength)
    for role, (synonyms, weak) in _SYNONYMS.items()
    for strength, words in ((1, weak.split()), (2, [role + "s", *synonyms.split()]), (3, [role]))
    for word in words
}
SUMMARIES = frozenset(
    {"mean", "average", "avg", "std", "stdev", "sd", "median", "min", "max", "worst", "total", "sum", "rank"}
    | {"meanrank", "averagerank", "time"}
)


def word_of(heading: str) -> str:
    """Only the letters and digits of a heading, in lower case and without a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w\w)\s*[(\[].*[)\]]$", "", heading.casefold()))


def _meaning(heading: str) -> tuple[str, int]:
    return _ROLE_AND_STRENGTH.get(word_of(heading), ("", 0))


def header_fit(cells: Sequence[str]) -> int:
    """How much a row looks like a header; 0 if it names no key or measure."""
    if sum(map(bool, cells)) < 2:
        return 0
    strengths = dict(sorted(map(_meaning, cells)))
    return sum(strengths.get(role, 0) for role in (*KEYS, *MEASURES))


def best_fit(rows: Sequence[Row]) -> int:
    """The fit of the likeliest header among `rows`; 0 unless a row under it has about as many cells."""
    index = find_header(rows)
    if index is None:
        return 0
    header, below = rows[index][1], rows[index + 1 : index + 4]
    return header_fit(header) * (10 if any(abs(len(cells) - len(header)) <= 1 for _, cells in below) else 1)


def find_header(rows: Sequence[Row]) -> int | None:
    """The index of the header, which a title or notes may stand above."""
    fits = [header_fit(cells) for _, cells in rows[:40]]
    return fits.index(max(fits)) if any(fits) else None


def roles_of(sheet: Sheet, header: Row) -> dict[str, int]:
    """The column of each role that the header names."""
    number, headings = header
    meanings = [_meaning(heading) for heading in headings]
    roles: dict[str, int] = {}
    for role in _SYNONYMS:
        strongest = max((strength for meant, strength in meanings if meant == role), default=0)
        columns = [i for i, meaning in enumerate(meanings) if meaning == (role, strongest)]
        if len(columns) > 1 and role in (*KEYS, *MEASURES):
            first, second = (headings[i] for i in columns[:2])
            raise InputError(
                f"{sheet.place(number)}: columns '{first}' and '{second}' could both be the {role}. "
                f"Call only the right one '{role}'."
            )
        if columns:
            roles[role] = columns[0]
    if not roles.keys() & set(MEASURES):
        # In a wide table, a "D" after "A", "B" and "C" is an algorithm.
        values_from = next((i for i, h in enumerate(headings) if h and not meanings[i][0]), len(headings))
        roles = {role: i for role, i in roles.items() if i < values_from or meanings[i][1] > 1}
    return roles
