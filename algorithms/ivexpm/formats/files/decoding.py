"""Bytes as text, in whichever encoding an editor or a spreadsheet saved them."""

import codecs
import re

from ivexpm.errors import IvexpmError

_MARKS = (  # UTF-32 first, because its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
# DOS and East Asian code pages. Those of Windows and the Mac share their ± with cp1252.
_PLUS_MINUS = {
    page: re.compile(rb"[0-9.)] ?" + re.escape("±".encode(page)) + rb" ?[0-9.]")
    for page in ("cp850", "cp932", "gbk", "cp949", "cp950")
}
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
# One or two unknown characters at a number may be a sign. As letters they would make it a label.
_UNKNOWN = r"[^\x00-\x7f±\xa0–−×]"
_LETTER = rf"(?:[A-Za-z]|{_UNKNOWN})"
_UNKNOWN_SIGN = re.compile(
    rf"(?<!{_LETTER}){_UNKNOWN}{{1,2}}(?=\.?[0-9])"
    rf"|(?<=[0-9]){_UNKNOWN}{{1,2}}(?!{_LETTER})"
    rf"|(?<=[0-9] ){_UNKNOWN}{{1,2}}(?= [0-9])"
)


def decode(data: bytes) -> str:
    """The text, without its byte-order mark and with \\n for each line end."""
    text = _decoded(data).lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    if _CONTROL.search(text):
        raise IvexpmError(
            "The file is neither text nor a kind that can be read: "
            ".xlsx, .npy, .npz, .mat or Matrix Market."
        )
    return re.sub(r"\r\r?\n|\r", "\n", text) if "\r" in text else text


def _decoded(data: bytes) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or _wide_encoding(data[:4096])
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise IvexpmError(
                f"The file begins as {encoding.upper()} text, but byte {error.start + 1} is not. "
                "It is damaged, or is no text."
            ) from None
    return _legacy(data)


def _wide_encoding(start: bytes) -> str | None:
    """Digits and separators in UTF-16 or UTF-32 have zeros for their high bytes."""
    if len(start) >= 4:
        if not any(start[2::4] + start[3::4]):
            return "utf-32-le"
        if not any(start[0::4] + start[1::4]):
            return "utf-32-be"
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if 8 * abs(even - odd) <= len(start):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _legacy(data: bytes) -> str:
    """No file says which code page it is in. Labels may come out wrong, but numbers must not."""
    page = next((page for page, sign in _PLUS_MINUS.items() if sign.search(data)), None)
    text = (
        data.decode(page, "replace") if page else codecs.charmap_decode(data, "strict", _WINDOWS)[0]
    )
    if not _CONTROL.search(text, 0, 4096) and (sign := _UNKNOWN_SIGN.search(text)):
        line = 1 + max(text.count(end, 0, sign.start()) for end in "\r\n")
        raise IvexpmError(
            f"Line {line} has a character beside a number that depends on the code page, "
            f"perhaps {sign[0]!r}. Save the file as UTF-8."
        )
    return text
