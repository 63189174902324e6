"""What the analysis takes for granted. All of it can change during a run."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

from ..formatting import exact_text
from ..inference.memory import NO_MEMORY, Memory
from ..models.base import Separable
from ..models.noise_formula import Noise, NoiseFunction, names_in
from ..models.storage import as_in_a_file, describe, has_code, rebuild

_NOISES = {
    "unknown": "Gaussian, of unknown width",
    "robust": "Gaussian with spikes, which lose their weight",
    "proportional": "Gaussian, and grows with the signal above a floor",
    "poisson": "Poisson",
    "binomial": "binomial",
}
_DRIFTS = {
    "zero": "The zero drifts",
    "gain": "The gain drifts",
    "both": "The zero and the gain drift",
}


class Rivals:
    """The models themselves, or only their descriptions where they come from a journal."""

    def __init__(
        self, models: tuple[Separable, ...] | None, described: list[dict[str, Any]] | None = None
    ) -> None:
        self._models = models
        if described is not None:
            self.described = described

    @cached_property
    def described(self) -> list[dict[str, Any]]:
        return [as_in_a_file(describe(model)) for model in self._models or ()]

    def models(self, given: Sequence[Separable] = ()) -> tuple[Separable, ...]:
        """A user's own model is not stored, so it must be among those `given`."""
        if self._models is None:
            own = [model.core for model in given]
            self._models = tuple(rebuild(one, own) for one in self.described)
        return self._models

    @property
    def names(self) -> str:
        try:
            return ", ".join(model.name for model in self.models())
        except ValueError:
            return "a model of your own"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Rivals) or self is other:
            return self is other
        # Two models of a user's with one description may still differ in their code.
        is_unsure = any(map(has_code, self.described)) and None not in (self._models, other._models)
        return self.described == other.described and not (
            is_unsure and self._models != other._models
        )


def _noise_text(noise: Noise) -> str:
    if isinstance(noise, NoiseFunction):
        return "Gaussian, and its sd is a given function of the signal"
    if not isinstance(noise, str):
        return f"Gaussian, with the known sigma {noise}"
    meanings = {"s": "s is the noise-free signal", "sigma": "sigma is estimated"}
    where = " and ".join(text for name, text in meanings.items() if name in names_in(noise))
    return _NOISES.get(noise, f"Gaussian, with the sd {noise}" + f", where {where}" * bool(where))


class Assumptions(NamedTuple):
    models: Rivals
    noise: Noise
    drift: str | None = None
    resolution: float | None = None
    memory: Memory = NO_MEMORY

    @property
    def by_name(self) -> dict[str, Any]:
        """As the user sets them."""
        return dict(zip(self._fields[:-1], self, strict=False)) | self.memory._asdict()

    def but(self, **changes: Any) -> "Assumptions":
        options = {name: changes.pop(name) for name in Memory._fields if name in changes}
        return self._replace(**changes, memory=self.memory._replace(**options))

    def sentences(self, name: str | None = None) -> str:
        """Of all but the models; or only of the one with this `name`."""
        if name in Memory._fields:
            return self.memory.sentence(name)
        texts = {"noise": f"The noise is {_noise_text(self.noise)}."}
        if self.drift:
            texts["drift"] = f"{_DRIFTS[self.drift]}; estimates refer to the first reading."
        if self.resolution:
            texts["resolution"] = f"Readings are rounded to {exact_text(self.resolution)}."
        if name is None:
            return " ".join([*texts.values(), *map(self.memory.sentence, self.memory.in_force)])
        absent = {"drift": "Nothing drifts.", "resolution": "Readings are taken as not rounded."}
        return f"The model is {self.models.names}." if name == "models" else (absent | texts)[name]
