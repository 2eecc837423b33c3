import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from revcheck.engines import ENGINES, unavailable
from tests import effort

# Hundreds of processes import the package, and each would compile it again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=effort.cases(),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_runtest_setup(item):
    """Skips a test whose parameter `engine` cannot run on this Python."""
    engine = getattr(item, "callspec", None) and item.callspec.params.get("engine")
    if engine in ENGINES and (why := unavailable(engine)):
        pytest.skip(why)


@pytest.fixture(scope="session")
def corpus():
    """The folder of public circuits, which is not part of the project."""
    default = Path(__file__).parents[2] / "shared" / "corpus"
    folder = Path(os.environ.get("REVCHECK_CORPUS", default))
    if not folder.is_dir():
        pytest.skip("no corpus; set REVCHECK_CORPUS")
    return folder


@pytest.fixture(autouse=True)
def private_cache(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("REVCHECK_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
