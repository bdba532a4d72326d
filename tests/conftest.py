import gc
from pathlib import Path

import pytest

from cpshunt.engine.control import GARBAGE_THRESHOLD


def pytest_collection_finish():
    """Or the garbage collector would keep going through all modules and tests."""
    gc.freeze()
    gc.set_threshold(GARBAGE_THRESHOLD)


@pytest.fixture(scope="session")
def shared() -> Path:
    """The folder of third-party data and referees beside the checkout, which is not distributed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "referee").is_dir():
        pytest.skip("needs the folder 'shared' beside the checkout")
    return folder
