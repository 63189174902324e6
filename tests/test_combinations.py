"""Every reported number, over seeded combinations of model, noise, drift, channels, settings,
rivals, goal, cost and domain. All samples are simulated.

Each number is held against a brute-force posterior, and against twins of the experiment: loaded,
watched, imported, shuffled, in other units, far from zero and on a high level. For more draws:

    MAXENT_DRAWS=0-300,512 pytest tests/test_combinations.py
"""

import os
from functools import cache

import pytest
from combinations.audit import CHANCE_FINDINGS, Audit, Disagreement
from combinations.draw import NOISES, Draw
from combinations.families import FAMILIES
from scipy import stats

# Quick ones that meet every model and every option between them.
USUAL = (0, 1, 3, 6, 8, 10, 11, 17, 18, 24, 28, 29, 31, 32, 33, 35, 40, 72, 80, 121)
FALSE_ALARMS = 0.03  # of sound runs, at their end


def asked_for(text: str) -> list[int]:
    ranges = ([int(end) for end in part.split("-")] for part in text.split(",") if part)
    return [seed for ends in ranges for seed in range(ends[0], ends[-1] + 1)]


SEEDS = asked_for(os.environ.get("MAXENT_DRAWS", "")) or USUAL

pytestmark = pytest.mark.slow


@cache
def audited(seed: int) -> tuple[list[Disagreement], set[str]]:
    audit = Audit(Draw.number(seed))
    return audit.disagreements, audit.findings


@pytest.mark.parametrize("seed", SEEDS)
def test_every_number_agrees(seed):
    faults = audited(seed)[0]
    assert not faults, "\n".join(map(str, [Draw.number(seed), *faults]))


def test_sound_samples_seldom_have_a_finding():
    alarms = [seed for seed in SEEDS if audited(seed)[1] & CHANCE_FINDINGS]
    assert len(alarms) <= stats.binom.ppf(0.999, len(SEEDS), FALSE_ALARMS)


def test_the_usual_draws_meet_every_option():
    def met(seeds, option):
        return {str(getattr(Draw.number(seed), option)) for seed in seeds}

    assert {Draw.number(seed).family.name for seed in USUAL} == {one.name for one in FAMILIES}
    assert met(USUAL, "noise") == set(NOISES)
    for option in ("drift", "channels", "rival", "goal", "cost", "domain", "guard", "imported"):
        assert met(USUAL, option) == met(range(500), option)
