"""Settings for every test: one BLAS thread, the optional real data, and no silent skips in CI."""

import os
import signal
from pathlib import Path

import pytest

# Set before numpy loads. Small matrices gain nothing from threads, and parallel workers lose.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

# A shell starts background jobs with Ctrl-C ignored, and the tests of interrupts need it.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

CHECKOUT = Path(__file__).resolve().parent.parent
NO_SHARED_DATA = "needs the third-party measurements in ../shared/data"
TOO_LARGE = "is too large for the test extra, so install it to run this"


@pytest.fixture(scope="session")
def checkout():
    return CHECKOUT


@pytest.fixture(scope="session")
def shared_data():
    """Real measurements that belong to other people, and so are not in the repository."""
    folder = CHECKOUT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip(NO_SHARED_DATA)
    return folder


@pytest.fixture(scope="session")
def large_package():
    """Imports a package that brings PyTorch or Qt along."""
    return lambda name: pytest.importorskip(name, reason=f"{name} {TOO_LARGE}")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent.name == "browser":
            item.add_marker(pytest.mark.slow)


def fail_if_skipped_in_ci(report):
    if os.environ.get("CI") == "true" and report.skipped and not hasattr(report, "wasxfail"):
        reason = report.longrepr[-1]
        if NO_SHARED_DATA not in reason and TOO_LARGE not in reason:
            report.outcome = "failed"
            report.longrepr = f"In CI a skip is a failure. {reason}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_if_skipped_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return fail_if_skipped_in_ci((yield))
