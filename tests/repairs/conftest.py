import pytest

from revcheck.repairs import proving


@pytest.fixture(autouse=True)
def time_for_alternatives(monkeypatch):
    """Which repairs are offered must not depend on how busy the machine is."""
    monkeypatch.setattr(proving, "ALTERNATIVE_SECONDS", 100)
