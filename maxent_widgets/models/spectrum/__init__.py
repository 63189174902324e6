"""Continuous relaxation spectra."""

from .model import RelaxationSpectrum, spectrum_of

__all__ = ["RelaxationSpectrum", "spectrum_of"]
