"""Zip files: what one is, and Excel's Strict Open XML in the usual form that openpyxl reads."""

import io
import re
from datetime import datetime, timedelta
from zipfile import ZipFile

_KINDS = {
    r".*\.npy": "a NumPy archive (.npz)",
    r"xl/workbook\.bin": "a binary Excel workbook (.xlsb)",
    r"content\.xml": "an OpenDocument file (such as .ods)",
    r"word/.*": "a Word document",
    r"ppt/.*": "a PowerPoint presentation",
    r"Index/.*\.iwa": "a document of Apple's Numbers or Pages",
}
_STRICT = b"http://purl.oclc.org/ooxml/"
_NAMESPACE = re.compile(rb"(?<==[\"'])" + re.escape(_STRICT) + rb"(\w+)/")
_SECONDS = re.compile(
    rb"""(\bt=["']d["'][^>]*>(?:<f[^>]*>(?:[^<]*</f>)?)?<v>)([^<]*?)([\d.]+)(S?<)"""
)


def other_kind(archive: ZipFile) -> str | None:
    """What it is, unless it may be an xlsx workbook."""
    names = archive.namelist()
    for pattern, kind in _KINDS.items():
        if any(re.fullmatch(pattern, name) for name in names):
            return kind
    is_office = any(name == "[Content_Types].xml" or name.startswith("xl/") for name in names)
    return None if is_office else "a zip archive, which has to be unpacked"


def transitional(archive: ZipFile) -> bytes | None:
    """A Strict workbook with the usual namespaces; None for any other."""
    links = (archive.read(name) for name in archive.namelist() if name.endswith(".rels"))
    if not any(_STRICT in text for text in links):
        return None
    with ZipFile(content := io.BytesIO(), "w") as copy:
        for name in archive.namelist():
            part = _NAMESPACE.sub(
                rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name)
            )
            copy.writestr(name, _SECONDS.sub(_rounded, part))
    return content.getvalue()


def _rounded(cell: re.Match[bytes]) -> bytes:
    """Excel writes 14:29:59.99999997 for 14:30, and openpyxl takes three decimals at most."""
    tag, start, seconds, end = (part.decode() for part in cell.groups())
    if "." not in seconds:
        return cell[0]
    if start.startswith("P"):
        return f"{tag}{start}{float(seconds):.3f}{end}".encode()
    day = "" if "-" in start else "2000-01-01T"
    moment = datetime.fromisoformat(f"{day}{start.removeprefix('T')}00")
    moment += timedelta(seconds=round(float(seconds), 3))
    return f"{tag}{moment.isoformat()[len(day) :]}{end}".encode()
