"""The one step from the bytes of a file to its text."""

import codecs
import importlib
import io
import os
import re
from dataclasses import dataclass

from .. import limits
from ..errors import InputError
from ..read_options import DEFAULTS, FilePath, ReadOptions
from .faults import at_line, in_file, line_of

_PACKERS = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY&SY": "bz2", rb"\xfd7zXZ\x00": "lzma"}
# UTF-32 comes first, since its little-endian mark opens with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CHUNK = 1 << 24
ZIP = b"PK\x03\x04"


@dataclass(frozen=True)
class Text:
    content: str  # every line ends in "\n" alone, and keeps its number
    notes: tuple[str, ...] = ()


def read_text(path: FilePath, options: ReadOptions | None = DEFAULTS) -> Text:
    """Unpacks and decodes a file. With no `options`, the user has no way to name its encoding."""
    with in_file(path):
        return text_of(read_bytes(path), options)


def read_bytes(path: FilePath) -> bytes:
    return as_text_bytes(unpacked_bytes(path))


def unpacked_bytes(path: FilePath) -> bytes:
    return _unpacked(_bytes(path))


def as_text_bytes(data: bytes) -> bytes:
    if data.startswith((ZIP, b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a spreadsheet or a zip archive; save it as CSV, or unpack it")
    if is_parquet(data):
        raise InputError("this is a Parquet file; save it as CSV")
    return data


def is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


def text_of(data: bytes, options: ReadOptions | None) -> Text:
    fix = "give --encoding (such as cp1251 or gbk), or " * bool(options) + "save the file as UTF-8"
    text = _decoded(data, options.encoding if options else None, fix)
    content = with_plain_lines(text.content.lstrip("\ufeff").rstrip("\x1a"))
    if (nul := content.find("\0")) >= 0:
        raise at_line(line_of(content, nul), f"a NUL byte is not text; remove it, or {fix}")
    return Text(_unfenced(content), text.notes)


def with_plain_lines(content: str) -> str:
    content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    limits.within(limits.LINES, content.count("\n"), "lines")
    return content


def marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _bytes(path: FilePath) -> bytes:
    try:
        limits.within(limits.FILE_BYTES, os.stat(path).st_size, "bytes")
        data = bytearray()
        with open(path, "rb") as file:
            # A pipe has no size until it is read.
            while chunk := file.read(_CHUNK):
                limits.within(limits.FILE_BYTES, len(data) + len(chunk), "bytes")
                data += chunk
        return bytes(data)
    except FileNotFoundError:
        raise InputError("there is no such file; check the path") from None
    except OSError as error:
        cause = "it is a folder" if os.path.isdir(path) else str(error.strerror).lower()
        raise InputError(f"cannot be read ({cause}); give a readable file") from None


def _unpacked(data: bytes) -> bytes:
    packer = next((name for magic, name in _PACKERS.items() if re.match(magic, data)), None)
    if packer is None:
        return data
    try:
        with importlib.import_module(packer).open(io.BytesIO(data)) as file:
            # The size is counted first, so that a bomb is never held in memory.
            size = 0
            while chunk := file.read(_CHUNK):
                size = limits.within(limits.UNPACKED_BYTES, size + len(chunk), "unpacked bytes")
            file.seek(0)
            return file.read()
    except InputError:
        raise
    except Exception as error:  # each packer has errors of its own
        raise InputError(f"cannot be unpacked with {packer} ({error}); copy it again") from None


def _decoded(data: bytes, given: str | None, fix: str) -> Text:
    encoding = marked_encoding(data) or given or _wide(data) or _declared(data)
    try:
        return Text(data.decode(encoding or "utf-8"))
    except UnicodeDecodeError as error:
        if encoding is None and (western := _as_western(data)) is not None:
            note = f"the file is not UTF-8 and is read as cp1252; if that is wrong, {fix}"
            return Text(western, (note,))
        raise at_line(
            data.count(b"\n", 0, error.start) + 1,
            f"byte 0x{data[error.start]:02x} is not valid in the encoding {encoding or 'UTF-8'}; "
            + fix,
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"the encoding {encoding!r} is unknown; {fix}") from None


def _wide(data: bytes) -> str | None:
    """UTF-16 with no mark shows in the zero half of each digit, space and line end."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared(data: bytes) -> str | None:
    found = re.match(rb"<\?xml[^>]{0,80}encoding=[\"']([\w.-]+)", data)
    # A file whose declaration can be read byte by byte is not UTF-16, whatever it says.
    return found[1].decode() if found and not re.match(rb"(?i)utf-?(16|32)", found[1]) else None


def _as_western(data: bytes) -> str | None:
    """The text in the Windows code page, unless it is partly UTF-8 or in another script."""
    if re.search(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}|[\x80-\xff]{4}", data):
        return None
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return None


def _unfenced(content: str) -> str:
    """Without the code fence that comes with text copied from a page."""
    opening = re.match(r"(\s*)```[\w-]* *(?=\n)", content)
    if opening and (body := content.rstrip()).endswith("\n```"):
        return opening[1] + body[opening.end() : -3]
    return content
