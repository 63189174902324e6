"""From the bytes of a text file to its lines."""

import codecs
import re

from .limits import MAX_LINES, check_rows

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"\x1f\x8b": "a compressed archive",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a NumPy file",
    b"%PDF": "a PDF",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"PAR1\x15": "a Parquet file",
    b"TDSm": "a TDMS file",
}
_CODE_PAGES = [f"cp{page}" for page in (1250, 1251, 1252, 1253, 1255, 1256, 932, 936, 949, 950)]
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_RETURNS = re.compile(r"\r+\n?")


def text_lines(content: bytes) -> list[str]:
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise not_a_table(kind)
    text = _decode(content).replace("\ufeff", "").rstrip("\x00\x1a")
    if len(_CONTROL.findall(text[:4000])) > len(text[:4000]) / 50:
        raise ValueError("The file is not text. Save the table as CSV or as .xlsx.")
    # Counted before a huge file is cut up. The factor leaves room for empty lines.
    check_rows(max(map(text.count, "\n\r\x85\u2028")), 6 * MAX_LINES)
    text = text.replace("\r\n", "\n") if "\r\r" not in text else _RETURNS.sub(_line_ends, text)
    for end in "\r\x85\u2028":
        text = text.replace(end, "\n")
    lines = text.split("\n")
    check_rows(sum(map(bool, map(str.strip, lines))), MAX_LINES)
    return lines


def not_a_table(kind: str) -> ValueError:
    return ValueError(f"The file is {kind}. Save the table as CSV or as plain .xlsx.")


def _line_ends(returns: re.Match[str]) -> str:
    """A line feed takes all the returns before it."""
    return "\n" if returns[0].endswith("\n") else returns[0]


def _decode(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace")
    # In UTF-16 without a mark, every other byte of a digit is zero.
    head = content[:2000].rstrip(b"\0")
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return content.decode(encoding, errors="replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        return content.decode(_code_page(content[:100_000]), errors="replace")


def _code_page(content: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess can spoil only a label."""
    if re.search(rb"[(\[/]\xe6[sVAm]\b|\xf8C\b", content):  # µs or °C from a DOS program
        return "cp850"
    # A lone µ, ° or ü is too little for statistics; whole words in another script are enough.
    words = [line for line in content.splitlines() if re.search(rb"[\x80-\xff]{3}", line)]
    if words:
        from charset_normalizer import from_bytes

        best = from_bytes(b"\n".join(words), cp_isolation=_CODE_PAGES).best()
        if best:
            return best.encoding
    return "cp1252"
