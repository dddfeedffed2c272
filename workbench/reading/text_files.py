"""Reading a user's text file, however an editor or a spreadsheet saved it."""

import codecs
import os
import stat
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path

from workbench.errors import InputError
from workbench.reading import code_pages

MAX_BYTES = 64_000_000

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}


def read_text(path: str | os.PathLike[str], max_bytes: int = MAX_BYTES) -> str:
    return as_text(read_bytes(Path(path), max_bytes), str(path))


def as_text(content: bytes, source: str, names: Sequence[str] = ()) -> str:
    """With "\\n" between lines and without a byte-order mark. `names` that it should hold tell a legacy code page."""
    try:
        text = _decode(content, names)
    except UnicodeError:
        text = "\0"
    if "\0" in text:
        raise InputError(f"{source} is not a text file, or is damaged. Save it as plain text (YAML or CSV) in UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def home_expanded(path: str | os.PathLike[str]) -> Path:
    """`path` with a leading `~` as the home folder, where there is such a home."""
    try:
        return Path(path).expanduser()
    except (RuntimeError, ValueError):
        return Path(path)


def read_bytes(path: Path, max_bytes: int = MAX_BYTES) -> bytes:
    """Those of a regular file."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            fault = f"is {kind}. Give the path of a regular file"
        elif status.st_size > max_bytes:
            fault = f"has {status.st_size:,} bytes, and the limit is {max_bytes:,}. Is it the right file?"
        else:
            with path.open("rb") as file:
                # The files of /proc claim to be regular and empty. Taking their word keeps the environment unread.
                return file.read(status.st_size)
    except FileNotFoundError:
        fault = f"does not exist. {_nearest_file(path)}"
    except OSError as error:
        fault = f"cannot be read: {error.strerror}. Check the path and its permissions"
    except ValueError:
        fault = "is not a valid path. Check it for stray characters"
    raise InputError(f"{path} {fault}{'' if fault.endswith('?') else '.'}")


def _nearest_file(path: Path) -> str:
    try:
        nearest = get_close_matches(path.name, [other.name for other in path.parent.iterdir()], n=1, cutoff=0.75)
    except OSError:
        nearest = []
    return f"Did you mean '{path.with_name(nearest[0])}'?" if nearest else "Check the path"


def _decode(content: bytes, names: Sequence[str]) -> str:
    for marks, encoding in _MARKS.items():
        if content.startswith(marks):
            return content.decode(encoding)
    # UTF-16 without a mark: most characters are ASCII, so every other byte is zero.
    head = content[:400]
    for high_bytes, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if 2 * high_bytes.count(0) > len(high_bytes):
            return content.decode(encoding)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return code_pages.decoded(content, names)
