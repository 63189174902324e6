"""A zero or a gain that changes over the run."""

from collections.abc import Iterator

from ....checks import Array
from ....inference.problem import Problem
from ..curve import Curve
from ..departure import TIE, Change, Departure, Explanation, Found, Imprint
from ..null_fit import NullFit


class ZeroDrift(Departure):
    cause, title, steers = "zero drift", "a drift of the zero", False
    drift, is_level = "zero", True
    goes_by_order = True

    def applies(self, problem: Problem) -> bool:
        return problem.drift not in (self.drift, "both")

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        for column in curve.channel_columns:
            yield Imprint(column * _progress(curve), curve.height)

    def explanations(self, null: NullFit) -> Iterator[Explanation]:
        drift, name = "both" if null.setup.drift else self.drift, f"drift_{self.drift}"
        last = null.readings.order[-1]

        def symptom(found: Found) -> str:
            most = max((found[x] for x in found if x.startswith(name)), key=lambda x: abs(x.value))
            size = self.size_text(most.value * last, most.sd * last, null.words)
            return f"The {self.drift} has drifted by {size} since the first reading."

        trial = null.with_model(null.model, drift=drift)
        # The trial's price for a search does not apply: a gain has one best value.
        price = 1.5 * trial.added - trial.price + 2 * TIE * (self.drift == "gain")
        remedy = f"Allow for {self.drift} drift"
        yield Explanation(self, trial, Change(drift=drift), remedy, symptom, price)


class GainDrift(ZeroDrift):
    cause, title = "gain drift", "a drift of the gain"
    drift, is_level = "gain", False

    def shapes(self, curve: Curve) -> Iterator[Imprint]:
        signal, channels = curve.signal, curve.channel_columns
        if curve.fit.problem.drift:  # the zero's drift takes up the level, which may dwarf the rest
            signal = signal - signal[channels.argmax(axis=1)] @ channels
        yield Imprint(_progress(curve) * signal)


def _progress(curve: Curve) -> Array:
    return curve.rows.order / (curve.rows.order[curve.count - 1] or 1)
