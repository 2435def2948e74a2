"""No test, nor any command that one starts, reads or fills the user's cache of modes."""

import os

import pytest

os.environ["WELDLIFE_CACHE"] = "off"


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    """A cache of the test's own, which keeps even the smallest model."""
    monkeypatch.setenv("WELDLIFE_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr("weldlife.cache.modes.FEWEST_UNKNOWNS", 0)
    return tmp_path / "cache"
