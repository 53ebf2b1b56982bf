"""What kind of file this is, by its content and not its name."""

import re
from collections.abc import Collection

from django.utils.translation import gettext as _

from deals.files.tables.inputs import UnreadableError

ZIP_MARK = b"PK\x03\x04"
OFFICE_97_MARK = b"\xd0\xcf\x11\xe0"

_MARKS = {
    "PDF": rb"\s*%PDF-",
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "GIF": rb"GIF8[79]a",
    "TIFF": rb"II\*\x00|MM\x00\*",
    "WebP": rb"RIFF....WEBP",
    "HEIC": rb"\x00...ftyphei",
    "RTF": rb"\{\\rtf",
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9]1AY",
    "XZ": rb"\xfd7zXZ",
    "7-Zip": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
    "Parquet": rb"PAR1\x15",
    "SQLite": rb"SQLite format 3",
}
_ZIP_MEMBERS = {
    "word/document.xml": "Word (DOCX)",
    "ppt/presentation.xml": "PowerPoint (PPTX)",
    "Index/Document.iwa": "Apple Numbers",
}


def refuse_other_formats(content: bytes) -> None:
    for name, mark in _MARKS.items():
        if re.match(mark, content[:100], re.DOTALL):
            raise unread_format(name)
    if content.startswith(OFFICE_97_MARK) and not _has_stream(content, "Workbook"):
        if _has_stream(content, "WordDocument"):
            raise unread_format("Word (DOC)")
        if _has_stream(content, "EncryptedPackage"):
            raise UnreadableError(_("The file has a password. Save a copy without one."))


def not_a_workbook(members: Collection[str]) -> UnreadableError:
    names = (name for member, name in _ZIP_MEMBERS.items() if member in members)
    return unread_format(next(names, "ZIP"))


def unread_format(name: str) -> UnreadableError:
    message = _(
        "The file's format is %(format)s, which cannot be imported. Save the table as XLSX or CSV."
    )
    return UnreadableError(message, format=name)


def is_icalendar(text: str) -> bool:
    return bool(re.match(r"\s*BEGIN:VCALENDAR", text, re.IGNORECASE))


def is_json(text: str) -> bool:
    """A title may start with a bracket too."""
    return bool(re.match(r'\s*(?:\[\s*[]["{]|\{\s*["}])', text))


def _has_stream(content: bytes, name: str) -> bool:
    return f"{name}\x00".encode("utf-16-le") in content
