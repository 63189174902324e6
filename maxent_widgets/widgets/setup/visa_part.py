"""The boxes that describe a VISA instrument, and the arguments that they make for it."""

from typing import Any

from ...checks import positive_number
from .. import light
from ..inputs import count, optional_number
from ..layout import row, show, styled
from .fields import Answers, Fields

NEEDED = {"address": "the address", "set_command": "the command", "query": "the query"}

_TIMEOUT_SECONDS = 5
_LINE_ENDS = {"LF": "\n", "CR LF": "\r\n", "CR": "\r"}
_NOT_SERIAL = ("GPIB", "TCPIP", "USB", "VXI", "PXI")
_PLACES = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")
# By VISA's codes. The first of each is its default.
_FRAMING = {
    "parity": {"": "none", "1": "odd", "2": "even"},
    "data_bits": {"": "8", "7": "7"},
    "stop_bits": {"": "1", "20": "2"},
}


class VisaPart:
    def __init__(self, fields: Fields) -> None:
        others = len(fields.keys)
        entry, chooser, ends = fields.entry, fields.chooser, {end: end for end in _LINE_ENDS}
        self._serial = row(
            entry("baud_rate", "Serial line: baud rate", "9600", "short"),
            *(chooser(key, key.replace("_", " "), codes) for key, codes in _FRAMING.items()),
        )
        places = {str(place): f"the {word}" for place, word in enumerate(_PLACES)}
        rows = [
            row(
                entry("address", "Address", "GPIB0::8::INSTR", "long"),
                entry("library", "VISA library", "the usual", "medium"),
            ),
            self._serial,
            row(
                chooser("line_end", "Commands end in", ends),
                chooser("reply_end", "replies in", {"": "the same"} | ends),
                entry("timeout", "timeout (s)", str(_TIMEOUT_SECONDS), "short"),
            ),
            row(
                entry("set_command", "Set with", "SOUR:DEL {t}", "medium"),
                entry("settle", "wait (s)", "0", "short"),
                entry("query", "read with", "READ?", "medium"),
                chooser("field", "field of the reply", {"": "the evident one"} | places),
            ),
            row(
                entry("on_open", "On connecting send", "optional", "medium"),
                entry("readback", "read the setting back with", "optional", "medium"),
                entry("errors", "errors with", "optional", "medium"),
            ),
        ]
        self.box, self.keys = styled(light.VBox(rows), "stack"), fields.keys[others:]
        fields["address"].observe(lambda typed: show(self._serial, _is_serial(typed.new)), "value")


def typed_visa(answers: Answers) -> dict[str, Any]:
    def text(key: str) -> str:
        return answers.get(key, "").strip()

    timeout = optional_number(text("timeout"), "the timeout", "s")
    seconds = _TIMEOUT_SECONDS if timeout is None else positive_number(timeout, "The timeout")
    end = _LINE_ENDS.get(text("line_end"), "\n")
    options = {"timeout": max(1, round(1000 * seconds)), "write_termination": end}
    options["read_termination"] = _LINE_ENDS.get(text("reply_end"), end)
    for key in ("baud_rate", *_FRAMING):
        if text(key) and _is_serial(text("address")):
            options[key] = count(text(key), f"the {key.replace('_', ' ')}")
    arguments: dict[str, Any] = {"resource": text("address")}
    arguments |= {key: text(key) for key in ("set_command", "query")}
    arguments |= {x: text(x) for x in ("readback", "errors", "on_open", "library") if text(x)}
    if settle := optional_number(text("settle"), "the wait", "s"):
        arguments["settle"] = settle
    if text("field"):
        arguments["field"] = int(text("field"))
    return arguments | {"open_options": options}


def _is_serial(address: str) -> bool:
    return not address.strip().upper().startswith(_NOT_SERIAL)
