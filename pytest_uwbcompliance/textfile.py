"""Decoding text files as editors, spreadsheets and Windows save them."""

import codecs
from pathlib import Path

from .errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def sniff_encoding(head: bytes) -> str:
    """The codec for a file that starts with `head`; cp1252 stands for any 8-bit code page."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even_nuls, odd_nuls = head[0::2].count(0), head[1::2].count(0)
    if max(even_nuls, odd_nuls) > len(head) / 4 > 8 * min(even_nuls, odd_nuls):
        return "utf-16-be" if even_nuls > odd_nuls else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head, final=False)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """A small file's content, or a refusal that names it."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a file; give the path of a file")
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); check the path") from None
    if len(data) > max_bytes:
        raise InputError(
            f"{path}: larger than the limit of {max_bytes // 2**20} MiB for this kind of file; "
            "check that it is the file you meant"
        )
    return data


def decode_text(data: bytes) -> str:
    """Text with LF line ends. What cannot be decoded becomes U+FFFD."""
    text = data.decode(sniff_encoding(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")
