"""The commands that set an instrument, and the values that they really carry."""

import re
from collections.abc import Iterator, Mapping
from string import Formatter

from ..checks import finite_number
from .fields import NUMBER

ONLY_SETTING = "t"

_ANY_NAME = {"t", "", "0"}  # fields that stand for a command's one setting, whatever it is called
_ONE_VALUE = re.compile(r"\s*([\w:]+) +\{[^{}]*\}\s*(;\s*\*\w+\??\s*)*")


class Command:
    """A text with fields. `setting` is the one that it is for, or None if its fields name them."""

    def __init__(self, text: object, setting: str | None = None) -> None:
        if not isinstance(text, str):
            raise TypeError(f"set_command must be text, or a dict of texts, not {text!r}.")
        self.text = text
        try:
            fields = [part[1:] for part in Formatter().parse(text) if part[1] is not None]
            names = list(dict.fromkeys(str(name) for name, _, _ in fields))
            if setting is None and set(names) <= _ANY_NAME:
                setting = ONLY_SETTING
            self._settings = {name: setting or name for name in names}
            self._fields = fields
            self.names = tuple(dict.fromkeys(self._settings.values()))
            self.filled(dict.fromkeys(self.names, 1.0))
        except (ValueError, LookupError, AttributeError, TypeError):
            names = []
        if setting is None:
            is_usable = len(names) > 1 and all(name.isidentifier() for name in names)
        else:
            is_usable = bool(names) and set(names) <= {*_ANY_NAME, setting}
        if not is_usable:
            name = setting or ONLY_SETTING
            raise ValueError(
                f'set_command needs a field for {name}, as in "SOUR:DEL {{{name}}}" '
                f"({{{name}:.0f}} for a whole number), but is {text!r}."
                + (" For several settings, name a field for each." if setting is None else "")
            )

    @property
    def header(self) -> str | None:
        """The "SOUR:DEL" of a command that is a SCPI header and one bare value."""
        match = _ONE_VALUE.fullmatch(self.text)
        return match[1] if match else None

    def filled(self, settings: Mapping[str, float]) -> tuple[str, dict[str, float]]:
        """The text to send, and the settings as it rounds them."""
        values = {field: settings[name] for field, name in self._settings.items()}
        sent: dict[str, float] = {}
        for field, spec, conversion in self._fields:
            value = Formatter().convert_field(values[str(field)], conversion)
            sent.setdefault(self._settings[str(field)], _value_of(format(value, spec or "")))
        return self.text.format(*list(values.values())[:1], **values), sent


class Commands:
    """All that one reading needs: a text for `t`, one for several settings, or a dict of texts."""

    def __init__(self, given: object) -> None:
        if not isinstance(given, Mapping):
            self._commands = [Command(given)]
        elif given and all(isinstance(name, str) and name for name in given):
            self._commands = [Command(text, name) for name, text in given.items()]
        else:
            raise ValueError(f"set_command needs the name of each setting, but is {given!r}.")
        self.names = tuple(name for command in self for name in command.names)
        self.are_named = isinstance(given, Mapping) or len(self.names) > 1

    def __iter__(self) -> Iterator[Command]:
        return iter(self._commands)

    def checked(self, values: tuple[object, ...], named: Mapping[str, object]) -> dict[str, float]:
        """The settings of a call, by name."""
        if len(values) == len(self.names) == 1 and not named:
            named = {self.names[0]: values[0]}
        elif values:
            example = ", ".join(f"{name}=..." for name in self.names)
            raise TypeError(f"Give the instrument its settings by name: {example}.")
        self.require_known(named, "The call")
        if missing := [name for name in self.names if name not in named]:
            raise TypeError(f"The instrument needs a value for {_listed(missing)}.")
        return {name: finite_number(named[name], name) for name in self.names}

    def require_known(
        self, named: Mapping[str, object], where: str, error: type[Exception] = TypeError
    ) -> None:
        if unknown := [name for name in named if name not in self.names]:
            raise error(
                f"{where} names {_listed(unknown)}, but the instrument has commands only for "
                f"{_listed(list(self.names))}."
            )


def _value_of(text: str) -> float:
    number = NUMBER.search(re.sub(r"[,_ ]", "", text))
    if number is None:
        raise ValueError(f"{text!r} is not a number.")
    return float(number[0]) / (100 if "%" in text else 1)


def _listed(names: list[str]) -> str:
    return " and ".join(map(repr, names))
