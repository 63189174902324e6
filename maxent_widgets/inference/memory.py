"""The options for an apparatus that remembers. They travel together, from argument to journal."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ..models.base import flag

_SENTENCES = {  # without it, and with it
    "lag": ("Each reading has settled.", "Each reading keeps a share of the previous level."),
    "slow_noise": ("The noise has no slow part.", "The noise has a slow part."),
    "jitter": ("The setting is exact.", "The setting itself scatters."),
    "track": (
        "No parameter wanders.",
        "A random step between readings is allowed for in {}; estimates refer to the last reading.",
    ),
}


class Memory(NamedTuple):
    lag: bool = False
    slow_noise: bool = False
    jitter: bool = False
    track: tuple[str, ...] = ()

    def but(self, **changes: Any) -> "Memory":
        """With these options, as a user gives them."""
        checks = {"track": _names}
        return self._replace(**{x: checks.get(x, flag)(value, x) for x, value in changes.items()})

    @property
    def in_force(self) -> dict[str, Any]:
        """As keyword arguments."""
        return {name: value for name, value in self._asdict().items() if value}

    def changes_from(self, earlier: "Memory") -> dict[str, Any]:
        return {name: x for name, x in self._asdict().items() if x != getattr(earlier, name)}

    def sentence(self, name: str) -> str:
        return _SENTENCES[name][bool(getattr(self, name))].format(" and ".join(self.track))


NO_MEMORY = Memory()


def stored_memory(values: object, name: str) -> Memory:
    if not isinstance(values, Mapping) or not values.keys() <= set(Memory._fields):
        raise ValueError(f"{name} must hold some of {', '.join(Memory._fields)}, not {values!r}.")
    return NO_MEMORY.but(**values)


def _names(value: object, name: str) -> Any:
    names = () if value is None else (value,) if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(x, str) for x in names):
        raise TypeError(f"{name} must be a parameter's name, or a list of them, not {value!r}.")
    return tuple(dict.fromkeys(names))
