import os
from pathlib import Path

import pytest
from helpers import REFERENCE
from hypothesis import settings

import brian_tm as tm

settings.register_profile("quick", derandomize=True, max_examples=200, deadline=None, database=None)
settings.load_profile("quick")

# Shared by the workers and by later runs, and apart from the user's own cache.
os.environ["BRIAN_TM_CACHE"] = str(Path(__file__).parents[1] / ".pytest_cache" / "brian-tm")


@pytest.fixture(scope="session")
def start():
    return tm.Network.load(REFERENCE / "start.npz")


@pytest.fixture(scope="session")
def trained():
    return tm.Network.load(REFERENCE / "trained.npz")
