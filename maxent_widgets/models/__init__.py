"""Signals of the form Σ A_j·G_j(t; θ)."""

from .binding import Hill, MichaelisMenten
from .cosines import Cosine, DampedCosine
from .exponential import Exponential, Growth
from .own import Formula, Function, Model
from .own.lmfit import from_lmfit
from .peaks import Gaussian, Lorentzian
from .polynomial import Polynomial
from .porous import Porous
from .recovery import InversionRecovery, SaturationRecovery
from .spectrum import RelaxationSpectrum
from .stretched import StretchedExponential

__all__ = [
    "Cosine",
    "DampedCosine",
    "Exponential",
    "Formula",
    "Function",
    "Gaussian",
    "Growth",
    "Hill",
    "InversionRecovery",
    "Lorentzian",
    "MichaelisMenten",
    "Model",
    "Polynomial",
    "Porous",
    "RelaxationSpectrum",
    "SaturationRecovery",
    "StretchedExponential",
    "from_lmfit",
]
