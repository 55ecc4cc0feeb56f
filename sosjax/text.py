"""Text files as people save them: any byte-order mark, UTF-16, legacy code pages and line endings."""

import codecs
import gzip
import warnings
import zlib
from os import PathLike
from pathlib import Path

from sosjax.errors import InputError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MARK = b"\x1f\x8b"
_OTHER_CODE_PAGES = ["cp1251", "cp1250", "cp1253", "cp932", "gb18030", "cp949"]
_END_OF_FILE = "\x1a"


def read_text(path: str | PathLike[str]) -> str:
    """The text of a file, gzipped or not, with \\n line endings. Warns where it had to guess a code page."""
    try:
        data = Path(path).read_bytes()
        if data.startswith(_GZIP_MARK):
            data = gzip.decompress(data)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or cut-off gzip file ({error}).") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from None
    text = _decode(data, path)
    if "\0" in text:
        raise InputError(f"{path} is not a text file.")
    return text.lstrip("\ufeff").rstrip(_END_OF_FILE).replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes, path: str | PathLike[str]) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"{path} starts as {marked} text but is damaged at byte {error.start}. Save it as UTF-8."
            ) from None
        line = data.count(b"\n", 0, error.start)
    if b"\0" in data:
        raise InputError(f"{path} is not a text file.")
    as_utf8 = data.decode("utf-8", errors="replace")
    if sum(not c.isascii() for c in as_utf8) > 3 * as_utf8.count("\ufffd"):
        raise InputError(
            f"{path}, row {line + 1}: a character is not UTF-8, as the others are. Type it again."
        )
    encoding = _code_page(data)
    text = data.decode(encoding, errors="replace")
    sample = text.split("\n")[line].strip()[:60]
    warnings.warn(
        f"{path} is not UTF-8; it was read as {encoding}, so line {line + 1} reads '{sample}'. "
        "If that is wrong, save the file as UTF-8.",
        stacklevel=3,
    )
    return text


def _unmarked_utf16(data: bytes) -> str | None:
    """Mostly-ASCII UTF-16 has a zero in every other byte."""
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4 or min(even, odd) > len(head) / 20:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _code_page(data: bytes) -> str:
    """Western European, unless runs of high bytes show another script: detectors misjudge lone accents."""
    high = bytes(byte >> 7 for byte in data[:200_000])
    if b"\1\1\1" not in high:
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(dict.fromkeys(line for line in data[:200_000].splitlines() if not line.isascii()))
    best = from_bytes(words, cp_isolation=_OTHER_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
