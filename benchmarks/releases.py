"""What has become worse since each earlier release? The exit status is 1 if anything has.

python benchmarks/releases.py                       today's code against every release
python benchmarks/releases.py d6e33fb --new 65ae0b0 one revision against another
python benchmarks/releases.py --pin HEAD            what has moved at all, and the time of a step
"""

import argparse
import hashlib
import inspect
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean

from everyday import CASES, Case

RELEASES = ("d6e33fb", "65ae0b0")
HERE = Path(__file__).resolve().parent
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "maxent-widgets-releases"

WRONG = 4  # sd from the truth
WIDER = 1.5
SLOWER = 2
NOTICEABLE = 0.2  # seconds in a whole case
HARMLESS = {"origin"}
# Chance makes one seed look worse, so a suspect gets them all. This many must agree.
SCREEN, SEEDS = range(1, 3), range(1, 6)
VOTES = {"fails": 1, "wrong": 2, "wider": 3, "false finding": 3, "missed finding": 3, "slower": 3}
STILL = 1e-6  # of an sd or of the start range: a change of rounding


def git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", *arguments], cwd=HERE.parent)


class Code:
    """The package at a revision, or in the working tree. A revision's results are kept on disk."""

    def __init__(self, revision: str | None) -> None:
        self.name, self.results = revision or "today", {}
        self.tree, self.kept = HERE.parent, None
        if revision:
            # Named by the package's own tree, which most commits to the docs or tests share.
            self.tree = CACHE / git("rev-parse", f"{revision}:maxent_widgets").decode().strip()
            self.kept = self.tree / "results"
            if not self.tree.exists():
                self._unpack(revision)

    def _unpack(self, revision: str) -> None:
        CACHE.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=CACHE) as folder:
            archive, tree = Path(folder, "package.zip"), Path(folder, "tree")
            git("archive", f"--output={archive}", revision, "maxent_widgets")
            shutil.unpack_archive(archive, tree)
            (tree / "results").mkdir()
            tree.rename(self.tree)

    def _file(self, name: str, seed: int) -> Path:
        case = json.dumps(asdict(CASES[name]), default=inspect.getsource)
        around = (
            (HERE / "trial.py").read_text("utf-8"),
            sys.version,
            *map(version, ("numpy", "scipy")),
        )
        return self.kept / f"{hashlib.sha256(repr((case, seed, around)).encode()).hexdigest()}.json"

    def run(self, trials: list[tuple[str, int]], afresh: bool = False) -> None:
        for trial in trials:
            if self.kept and not afresh and (file := self._file(*trial)).exists():
                self.results[trial] = json.loads(file.read_text())
        if not (due := [trial for trial in trials if afresh or trial not in self.results]):
            return
        print(f"Running {len(due)} on {self.name}", file=sys.stderr, flush=True)
        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        environment = os.environ | threads | {"PYTHONPATH": str(self.tree), "TQDM_DISABLE": "1"}
        command = [sys.executable, HERE / "trial.py", json.dumps(due)]
        with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE) as process:
            for trial, line in zip(due, process.stdout, strict=False):
                result = self.results[trial] = json.loads(line)
                if not Path(result["package"]).is_relative_to(self.tree):
                    raise SystemExit(f"{result['package']} was imported in place of {self.name}.")
                if self.kept:
                    self._file(*trial).write_bytes(line)
        if process.returncode:
            raise SystemExit(f"The trials of {self.name} broke off.")


def judged(case: Case) -> dict[str, float]:
    """The true values that the estimates must hold. Under a misfit none need to."""
    names = () if case.finding == "misfit" else case.judged or case.truth
    return {name: case.truth[name] for name in names}


def faults(case: Case, result: dict) -> dict[str, str]:
    """What is amiss by the truth alone."""
    if "error" in result:
        return {"fails": result["error"]}
    found = {}
    for name, truth in judged(case).items():
        value, sd, lo, hi = result["estimates"].get(name, [math.nan] * 4)
        reach = (hi - value if truth > value else value - lo) * WRONG / 1.96
        if not abs(truth - value) <= reach:
            found.setdefault("wrong", f"{name} is {value:.10g} ± {sd:.2g}, not {truth:.10g}")
    if result["rival"] != case.true_rival:
        found["wrong"] = f"rival {result['rival']} is taken for the best"
    kinds = dict(result["findings"])
    if case.finding is None and (false := sorted(kinds.keys() - HARMLESS)):
        found["false finding"] = f"{false[0]}: {kinds[false[0]]}"
    if case.finding not in (None, *kinds):
        found["missed finding"] = f"no {case.finding}"
    return found


def time_ratio(old: dict, new: dict) -> float:
    return new["seconds"] / new["yardstick"] / (old["seconds"] / old["yardstick"])


def setbacks(case: Case, old: dict, new: dict) -> dict[str, str]:
    """What is worse in `new`. Where `old` fails or is wrong, it sets no standard."""
    before = faults(case, old)
    if before.keys() & {"fails", "wrong"}:
        return {}
    found = {kind: text for kind, text in faults(case, new).items() if kind not in before}
    if found.keys() & {"fails", "wrong"}:
        return found
    for name in judged(case):
        (*_, lo, hi), (*_, new_lo, new_hi) = old["estimates"][name], new["estimates"][name]
        if not new_hi - new_lo <= WIDER * (hi - lo):
            found["wider"] = f"the interval of {name}, {(new_hi - new_lo) / (hi - lo):.3g} times"
    ratio = time_ratio(old, new)
    does_more = case.finding and new["explained"] and not old["explained"]
    if ratio > SLOWER and new["seconds"] * (1 - 1 / ratio) > NOTICEABLE and not does_more:
        found["slower"] = f"{ratio:.1f} times, now {new['seconds']:.1f} s"
    return found


def report_setbacks(names: list[str], old: Code, new: Code) -> int:
    def of(name: str, seed: int) -> dict[str, str]:
        return setbacks(CASES[name], old.results[name, seed], new.results[name, seed])

    suspects = [name for name in names if any(of(name, seed) for seed in SCREEN)]
    for code in (old, new):  # stored times may be from a quieter hour
        code.run([(name, seed) for name in suspects for seed in SEEDS], afresh=True)
    lines = []
    for name in suspects:
        seen = [of(name, seed) for seed in SEEDS]
        for kind, votes in Counter(kind for one in seen for kind in one).items():
            if votes >= VOTES[kind]:
                text = next(one[kind] for one in seen if kind in one)
                lines.append(f"  {name}: {kind} in {votes} of {len(SEEDS)} seeds: {text[:140]}")
    offered = sum("error" not in old.results[name, 1] for name in names)
    print(f"\n{new.name} against {old.name}, which runs {offered} of the {len(names)} cases:")
    print("\n".join(lines) or "  Nothing is worse.")
    return len(lines)


def report_faults(names: list[str], code: Code) -> None:
    print(f"\nAmiss in {code.name} at the first seed, whether new or not:")
    found = [(name, faults(CASES[name], code.results[name, 1])) for name in names]
    lines = [f"  {name}: {kind}: {text[:140]}" for name, one in found for kind, text in one.items()]
    print("\n".join(lines) or "  Nothing.")


def moves(case: Case, old: dict, new: dict) -> list[str]:
    if "error" in old or "error" in new:
        same = old.get("error") == new.get("error")
        return [] if same else [new.get("error", "no longer fails")[:100]]
    found = []
    ranges = case.start.values() if isinstance(case.start, dict) else [case.start]
    for i, (was, now) in enumerate(zip(old["queries"], new["queries"], strict=False)):
        gap = max(abs(a - b) / (hi - lo) for a, b, (lo, hi) in zip(was, now, ranges, strict=True))
        if gap > STILL:
            found.append(f"queries from number {i} on, there by {gap:.1g} of the range")
            break
    if renamed := old["estimates"].keys() ^ new["estimates"].keys():
        found.append(f"names: {', '.join(sorted(renamed))}")
    shifts = [
        (abs(a - b) / (was[1] or abs(a) or 1), name)
        for name, was in old["estimates"].items()
        for a, b in zip(was, new["estimates"].get(name, was), strict=True)
        if a != b
    ]
    if shifts := [shift for shift in shifts if not shift[0] <= STILL]:
        found.append("{1} by {0:.2g} sd".format(*max(shifts)))
    was, now = ([kind for kind, _ in one["findings"]] for one in (old, new))
    return found if was == now else [*found, f"findings {was} to {now}"]


def report_moves(names: list[str], old: Code, new: Code) -> int:
    print(f"\n| Case | CPU ms a step, or a fit | Times that of {old.name} | Moved |")
    print("|---|---|---|---|")
    ratios, moved = [], 0
    for name in names:
        case, times = CASES[name], " | "
        pairs = [(old.results[name, seed], new.results[name, seed]) for seed in SCREEN]
        found = next(filter(None, (moves(case, *pair) for pair in pairs)), [])
        if not any("error" in one for pair in pairs for one in pair):
            ratios.append(geometric_mean(time_ratio(*pair) for pair in pairs))
            seconds = geometric_mean(now["seconds"] for _, now in pairs)
            times = f"{1000 * seconds / (1 if case.sweep else case.n):.0f} | {ratios[-1]:.2f}"
        moved += bool(found)
        print(f"| {name} | {times} | {'; '.join(found)} |")
    mean = geometric_mean(ratios) if ratios else math.nan
    print(f"\n{moved} of {len(names)} moved. The geometric mean of the time ratios is {mean:.2f}.")
    return moved


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("revisions", nargs="*", default=RELEASES, help="default: every release")
    parser.add_argument("--new", metavar="REVISION", help="judge this in place of today's code")
    parser.add_argument("--pin", metavar="REVISION", help="list what has moved since this")
    parser.add_argument(
        "-k", action="append", metavar="TEXT", help="only cases with this in the name"
    )
    parser.add_argument("--afresh", action="store_true", help="run the revisions again too")
    given = parser.parse_args()
    names = [name for name in CASES if any(text in name for text in given.k or [""])]
    if not names:
        parser.error("No case has such a name.")
    try:
        new, *earlier = map(Code, (given.new, *([given.pin] if given.pin else given.revisions)))
    except subprocess.CalledProcessError:
        parser.error(
            "git does not know that revision. A shallow clone needs `git fetch --unshallow`."
        )
    for code in (*earlier, new):
        code.run([(name, seed) for name in names for seed in SCREEN], given.afresh)
    if given.pin:
        moved = report_moves(names, earlier[0], new)
        if not given.afresh:
            print("Stored times depend on how busy the machine was. To be sure, add --afresh.")
        return int(moved > 0)
    worse = sum(report_setbacks(names, old, new) for old in earlier)
    report_faults(names, new)
    return int(worse > 0)


if __name__ == "__main__":
    sys.exit(main())
