"""What the list says of a run or a series. That takes a fit, so it is kept until they change."""

import json
import time
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from ... import __version__
from ...diagnostics.standing import listed, said
from ...experiment.sequential import SequentialExperiment
from ...experiment.snapshot import Snapshot
from ...formatting import counted, natural_estimate
from ...series.exports import joint_estimates
from ...series.series import SampleSeries
from ..live.notice import explain, warnings_heard
from .members import is_series, members_of
from .shelf import Shelf

_FOLDER = ".summaries"
_REST = 4  # times the work on a summary: a Run in another page outdates it many times a second


class Summary(NamedTuple):
    facts: str = ""
    estimate: str = ""
    findings: tuple[str, ...] = ()
    distrusted: bool = False


class _Kept(NamedTuple):
    stamp: str
    summary: Summary
    rests_until: float = 0.0


class Summaries:
    """The files in `.summaries` only spare other pages the work, and may be deleted."""

    def __init__(self, shelf: Shelf) -> None:
        self._shelf = shelf
        self._kept: dict[Path, _Kept] = {}

    def known(self, path: Path) -> tuple[Summary, bool]:
        """The latest summary, with no fit, and whether it is up to date."""
        stamp, kept = self._stamp(path), self._kept.get(path, _Kept("", Summary()))
        if kept.stamp != stamp:
            with suppress(OSError, ValueError, TypeError):
                stored, facts, estimate, findings, doubt = json.loads(self._file(path).read_bytes())
                if stored == stamp:
                    summary = Summary(str(facts), str(estimate), tuple(map(str, findings)), doubt)
                    kept = self._kept[path] = _Kept(stamp, summary)
        return kept.summary, kept.stamp == stamp

    def update(self, path: Path, patient: bool) -> bool:
        """Fit the run if it has changed. Returns whether it did."""
        began = time.monotonic()
        if self.known(path)[1] or (patient and began < self._resting(path)):
            return False
        stamp = self._stamp(path)  # before reading, so that what comes meanwhile is not missed
        try:
            with warnings_heard():  # they are told when the run is opened
                summary = _of_series(path) if is_series(path) else self._of_run(path)
        except Exception as error:
            summary = Summary(findings=(explain(error),))
        else:
            with suppress(OSError):
                self._file(path).parent.mkdir(exist_ok=True)
                self._file(path).write_text(json.dumps([stamp, *summary]))
        ended = time.monotonic()
        self._kept[path] = _Kept(stamp, summary, ended + _REST * (ended - began))
        return True

    def _resting(self, path: Path) -> float:
        return self._kept[path].rests_until if path in self._kept else 0.0

    def _file(self, path: Path) -> Path:
        name = path.relative_to(self._shelf.folder).as_posix().encode(errors="replace")
        return self._shelf.folder / _FOLDER / sha256(name).hexdigest()[:24]

    def _stamp(self, path: Path) -> str:
        stamp = __version__
        for file in (path, *(members_of(path) if is_series(path) else ())):
            with suppress(OSError):
                stamp += f" {file.stat().st_size} {file.stat().st_mtime_ns}"
        return stamp

    def _of_run(self, path: Path) -> Summary:
        now = SequentialExperiment.load(path, read_only=True, progress=False).snapshot()
        simulated = now.simulated or (self._shelf.answers(path) or {}).get("source") == "simulated"
        readings = counted(len(now.measurements), "simulated " * simulated + "reading")
        if not now.analysis.started:
            return Summary(f"{readings} · {now.setup.models[0].name}", "no estimate yet")
        gravest_first = sorted(now.diagnostics, key=lambda finding: finding.kind != "misfit")
        return Summary(
            f"{readings} · {now.analysis.best_model.name}",
            _main_estimate(now),
            tuple(finding.message for finding in gravest_first),
            now.distrusted,
        )


def _of_series(path: Path) -> Summary:
    now = SampleSeries.load(path.parent, read_only=True, progress=False).snapshot()
    found = joint_estimates(now)
    nonlinear = [link.names[x] for link in now.links for x in link.model.nonlinear]
    main = next(
        (x for x in (*(now.outline.goal or ()), *nonlinear, *reversed(found)) if x in found), ""
    )
    return Summary(
        f"a series of {counted(len(now.names), 'simulated ' * now.simulated + 'sample')}",
        main and f"{main} = {natural_estimate(found[main], now.unit(main), main)}",
        tuple(filter(None, (now.caveat, *(one.message for one in now.diagnostics)))),
    )


def _main_estimate(now: Snapshot) -> str:
    """The goal's, or else that of the model's main parameter."""
    analysis = now.analysis
    for line in said(analysis, now.goal, now.diagnostics, numbers=True):
        return line
    rows = listed(analysis, None, now.diagnostics)
    name, estimate, note = next(row for row in rows if row[0] == now.main_parameter)
    number = analysis.setup.words.estimate(analysis.fitted_model, name, estimate)
    return f"{name} = {number}" + f" [{note}]" * bool(note)
