"""From bytes to text, in whatever encoding they have."""

import codecs
import re
from itertools import islice

from bayes_wtar.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def is_text(content: bytes) -> bool:
    """Whether the first bytes can be text in any encoding that is detected."""
    head = content[:4000].decode(_unicode_form(content) or "latin-1", "replace")
    controls = len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", head))
    is_garbled = head.count("\ufffd") > 1
    return not is_garbled and controls <= len(head) / 100


def _unicode_form(content: bytes) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 if every other byte is zero."""
    for mark, name in _MARKS.items():
        if content.startswith(mark):
            return name
    head = content[:4000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def decode(content: bytes, wanted: str, encoding: str | None) -> str:
    """The text. The ``wanted`` column name helps to tell code pages apart."""
    encoding = encoding or _unicode_form(content)
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding {encoding!r}.") from None
    except UnicodeError:
        if encoding:
            raise InputError(
                f"The file is not valid {encoding}: pass encoding= (--encoding)."
            ) from None
    from charset_normalizer import from_bytes

    # Digits are the same in every code page, so only names depend on this guess. A detector has
    # little to go on in a table, so a page that spells the wanted column wins, then the Western.
    lines = (line[0][:10_000] for line in re.finditer(rb"[^\r\n]+", content))
    words = b"\n".join(islice((line for line in lines if not line.isascii()), 200))
    detected = [match.encoding for match in from_bytes(words) if "utf" not in match.encoding]
    common = ["mac_roman", "cp850", "cp1250", "cp1251", "cp1254", "cp932", "gb18030", "cp949"]
    for name in ["utf-8", "cp1252", *detected, *common] if not wanted.isascii() else []:
        if wanted.casefold() in words.decode(name, "replace").casefold():
            return content.decode(name, "replace")
    letters = [letter for letter in words.decode("utf-8", "replace") if not letter.isascii()]
    if 2 * letters.count("\ufffd") <= len(letters):  # UTF-8 with a few stray bytes
        return content.decode("utf-8", "replace")
    is_western = not re.search(rb"[\x80-\xff]{3}", words)
    return content.decode("cp1252" if is_western or not detected else detected[0], "replace")
