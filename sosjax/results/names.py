"""Problem names across programs, and labels as file names."""

import re
from urllib.parse import quote, unquote

_SUITE = r"(?:r-?)?cec[ _-]?\d+(?:[ _-]?lsgo)?|bbob|sisc2010"
_NUMBERED = re.compile(
    rf"(?:benchmarks\.)?(?:({_SUITE})[ _./-]*(?:f|(?<=\D))|f(?:unc|unction)?[ _]?)?(\d+)", re.I
)
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)


def suite_named(text: str) -> str | None:
    """The benchmark suite that `text` names, in our spelling: "CEC_2017" is "cec2017"."""
    return re.sub(r"[ _-]", "", text.lower()) if re.fullmatch(_SUITE, text, re.I) else None


def suite_and_number(problem: str) -> tuple[str | None, int | None]:
    """("cec2014", 9) for "cec2014/f9" or "CEC2014-F9", (None, 9) for "9" or "F9", else (None, None)."""
    match = _NUMBERED.fullmatch(problem)
    return (suite_named(match[1] or ""), int(match[2])) if match else (None, None)


def to_file_name(label: str, *, also: str = "") -> str:
    """A name that is safe on any system and cannot leave its folder. `from_file_name` undoes it."""
    name = "".join(c if c.isalnum() else quote(c, safe="=+,()") for c in label)
    for character in also:
        name = name.replace(character, _encoded(character))
    if name[0] in ".-=+_~" or _WINDOWS_DEVICES.fullmatch(name):
        name = _encoded(name[0]) + name[1:]
    return name[:-1] + _encoded(".") if name.endswith(".") else name


def from_file_name(name: str) -> str:
    try:
        return unquote(name, errors="strict")
    except UnicodeDecodeError:
        return name


def _encoded(character: str) -> str:
    return f"%{ord(character):02X}"
