"""The built-in models that the form offers, each with an example that fills a given range."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote

import numpy as np

from ... import models
from ...models.base import Separable

FORMULA = "Your formula"


@dataclass(frozen=True)
class Tile:
    kind: str
    example: Callable[[float, float], dict[str, float]]  # from the ends of the range
    arguments: Mapping[str, Any] = field(default_factory=dict)
    settles: bool = True  # so that the best settings stay finite when nothing limits them
    half_life: str = ""  # as a goal

    def model(self, **given: Any) -> Separable:
        built: Separable = getattr(models, self.kind)(**self.arguments, **given)
        return built


def _peak(lo: float, hi: float) -> dict[str, float]:
    return {"center": (lo + hi) / 2, "width": (hi - lo) / 10, "A": 1, "offset": 0.1}


def _wave(lo: float, hi: float) -> dict[str, float]:
    return {"frequency": 3 / (hi - lo), "A": 0.5, "phase": 0, "offset": 0.5}


def _band(lo: float, hi: float) -> dict[str, float]:
    return {"total": 1, "log_mean": _far(lo, hi) / 20, "log_sd": 1}


def _far(lo: float, hi: float) -> float:
    return max(abs(lo), abs(hi))


TILES = {
    "Decay": Tile(
        "Exponential", lambda *ends: {"tau": _far(*ends) / 4, "A": 1}, half_life="log(2)*tau"
    ),
    "Decay to a level": Tile(
        "Exponential",
        lambda *ends: {"tau": _far(*ends) / 5, "A": 0.6, "offset": 0.4},
        {"offset": True},
        half_life="log(2)*tau",
    ),
    "Two decays": Tile(
        "Exponential",
        lambda *ends: {"tau1": _far(*ends) / 2, "A1": 0.5, "tau2": _far(*ends) / 25, "A2": 0.5},
        {"n": 2},
        half_life="crossing((A1 + A2)/2)",
    ),
    "Stretched decay": Tile(
        "StretchedExponential",
        lambda *ends: {"tau": _far(*ends) / 4, "beta": 0.5, "A": 1},
        half_life="tau*log(2)^(1/beta)",
    ),
    "Saturation recovery": Tile(
        "SaturationRecovery", lambda *ends: {"T1": _far(*ends) / 4, "M0": 1}, half_life="log(2)*T1"
    ),
    "Inversion recovery": Tile(
        "InversionRecovery", lambda *ends: {"T1": _far(*ends) / 4, "M0": 1, "inversion": 2}
    ),
    "Decay spectrum": Tile("RelaxationSpectrum", _band, settles=False),
    "Recovery spectrum": Tile(
        "RelaxationSpectrum",
        lambda *ends: _band(*ends) | {"inversion": 2},
        {"kernel": "inversion recovery"},
        settles=False,
    ),
    "Damped cosine": Tile("DampedCosine", lambda *ends: _wave(*ends) | {"tau": _far(*ends) / 2}),
    "Cosine": Tile("Cosine", _wave, settles=False),
    "Lorentzian peak": Tile("Lorentzian", _peak, settles=False),
    "Gaussian peak": Tile("Gaussian", _peak, settles=False),
    "Michaelis–Menten": Tile(
        "MichaelisMenten", lambda *ends: {"K": _far(*ends) / 8, "Vmax": 1}, settles=False
    ),
    "Hill curve": Tile(
        "Hill",
        lambda *ends: {"K": _far(*ends) / 2.5, "n": 4, "bottom": 0.1, "top": 1},
        settles=False,
    ),
    "Straight line": Tile(
        "Polynomial",
        lambda *ends: {"c0": 0.2, "c1": 0.8 / _far(*ends)},
        {"degree": 1},
        settles=False,
    ),
}


def sketches_css() -> str:
    """Puts each shape on its button, in the colour of the text. Buttons take no picture."""
    t, rules = np.linspace(0, 1, 61), []
    for place, tile in enumerate(TILES.values(), 1):
        s = tile.model().signal(t, tile.example(0, 1))
        lowest = min(0.0, s.min())
        x, y, zero = 2 + 60 * t, 30 - 28 * (s - lowest) / (s.max() - lowest), 30.0
        zero += 28 * lowest / (s.max() - lowest)
        points = " ".join(f"{a:.0f},{b:.1f}" for a, b in zip(x, y, strict=True))
        picture = (
            '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 64 32" fill="none" stroke="#000">'
            f'<path d="M2 {zero:.0f}h60" opacity=".3"/>'
            f'<polyline points="{points}" stroke-width="1.8"/></svg>'
        )
        rules.append(
            f".maxent-gallery button:nth-child({place})::before "
            f'{{ mask: url("data:image/svg+xml,{quote(picture)}") center no-repeat }}'
        )
    return "\n".join(rules)
