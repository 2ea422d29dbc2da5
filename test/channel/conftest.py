from pathlib import Path

import pytest

from secure_planner.channel.discovery import FOLDERS_VARIABLE


@pytest.fixture(autouse=True, scope="module")
def models():
    """The folder of the tests' own channels, named as a user would name theirs."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(FOLDERS_VARIABLE, str(folder := Path(__file__).parent / "models"))
        yield folder
