"""Text that is not Unicode. Its bytes do not say which code page they are in, so none but Windows-1252 is guessed."""

import re
from collections.abc import Sequence

from workbench.errors import InputError
from workbench.reading.spelling import plain

CAUSE = "is not in UTF-8 but in a legacy code page, so its letters cannot be told"
REMEDY = "Save it as UTF-8"

_CODE_PAGES = (
    *("cp1251", "gb18030", "cp932", "cp949", "cp950", "euc_jp", "koi8_u", "cp866", "iso8859_5"),
    *("cp1250", "iso8859_2", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874", "cp850", "mac_roman"),
)
_HEAD = 100_000  # bytes in which a header is looked for
_WESTERN = bytes(range(128, 256)).decode("cp1252", "replace")
_FROM_BYTES = {0xDC80 + index: character for index, character in enumerate(_WESTERN)}
_HIGH = f"[{_WESTERN.replace(chr(0xA0), '')}]"
_ANY = r"[^\0-\x7f\xa0]"
_OTHER = rf"(?!{_HIGH}){_ANY}"  # from bytes that happen to be UTF-8
# Western words rarely have three such signs in a row. The last two patterns are kana and unassigned bytes.
_FOREIGN = re.compile(rf"{_HIGH}{{3}}|{_HIGH}{_OTHER}|{_OTHER}{_HIGH}|(?:[ƒ‚][!-~]){{2}}|\ufffd")


def is_legacy(content: bytes) -> bool:
    """Neither UTF-8, nor UTF-16 or UTF-32, which have zero bytes."""
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return b"\0" not in content
    return False


def decoded(content: bytes, names: Sequence[str] = ()) -> str:
    """The text in the code page that spells the most of `names`, and else in Windows-1252."""
    wanted = [plain(name).casefold() for name in names if not name.isascii()]

    def spelt(text: str) -> int:
        folded = plain(text).casefold()
        return sum(name in folded for name in wanted)

    if wanted and (western := spelt(_western(content[:_HEAD]))) < len(wanted):
        head = b" ".join([line for line in content[:_HEAD].splitlines() if not line.isascii()][:50])
        counts = {page: spelt(head.decode(page, "replace")) for page in _CODE_PAGES}
        if counts[best := max(counts, key=counts.__getitem__)] > western:
            return content.decode(best, "replace")
    return _western(content)


def looks_garbled(text: str) -> bool:
    """Whether this text, read as Windows-1252, was surely written in another code page."""
    return _FOREIGN.search(text) is not None


def explained(error: InputError, content: bytes, source: str) -> InputError:
    """`error` about this file, with the code page as a cause where it may be one."""
    message = str(error)
    if message.replace(source, "").isascii() or not is_legacy(content):
        return error
    if looks_garbled(message):
        message = source.join(re.sub(f"{_ANY}+", _masked, part) for part in message.split(source))
    return InputError(f"{message} If letters are wrong here: {source} {CAUSE}. {REMEDY}.")


def _masked(word: re.Match[str]) -> str:
    return "?" * len(word[0]) if re.search(_HIGH, word[0]) else word[0]


def _western(content: bytes) -> str:
    # Byte by byte, since a file that has passed through two editors may hold both encodings.
    return content.decode("utf-8", "surrogateescape").translate(_FROM_BYTES)
