import gc
import os
import signal
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

from tests.compiling import compile_runs_quickly
from tests.kernels.forms import FORMS, in_form

matplotlib.use("Agg")
os.environ["NUMBA_BOUNDSCHECK"] = "1"  # An index out of bounds in a loop fails its test.
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job ignores Ctrl-C, which tests send.
gc.set_threshold(100_000)  # Tracing makes many objects, and few of them are garbage.
settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=25, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

DATA = Path(os.environ.get("JAXGA_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Give a file's tests to one worker, or each worker would compile the programs that they share."""
    for item in items:
        if not (item.get_closest_marker("xdist_group") or item.get_closest_marker("whole_system")):
            item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}.{item.path.stem}"))
    # Notebooks take a minute each. Last in line, they would leave the other workers idle.
    items.sort(key=lambda item: item.path.name != "test_manual.py")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Spare short runs most of their compiling. Whole-system checks get the code that users get."""
    with pytest.MonkeyPatch.context() as patch:
        if not (item.get_closest_marker("whole_system") or item.get_closest_marker("optimised")):
            compile_runs_quickly(patch)
        return (yield)


@pytest.fixture(autouse=True)
def _collect_only_new_garbage():
    """Tracing makes many objects, and each full collection would walk through all of JAX's caches again."""
    gc.freeze()
    yield
    gc.unfreeze()


@pytest.fixture
def array_form():
    with in_form("arrays"):
        yield


@pytest.fixture(params=FORMS)
def each_form(request):
    with in_form(request.param):
        yield request.param


@pytest.fixture
def data():
    if not (DATA / "tsplib" / "optima.csv").exists():
        pytest.skip("the public instances are not here; name their folder in JAXGA_DATA")
    return DATA


@pytest.fixture(autouse=True, scope="session")
def _private_cache(tmp_path_factory, pytestconfig):
    """Keep the user's cache out of the tests, and every download on this machine."""
    os.environ.pop("JAXGA_DATA", None)  # Only now: the parallel workers inherit it from the first process.
    cache = tmp_path_factory.mktemp("cache")
    (cache / "kernels").symlink_to(pytestconfig.cache.mkdir("kernels"))  # All workers share their machine code.
    os.environ["JAXGA_CACHE"] = str(cache)
    os.environ["JAXGA_TSPLIB_URL"] = "file:///nowhere"
