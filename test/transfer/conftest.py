import pytest

from transfer_rig import Rig, file_of


@pytest.fixture
def ground(tmp_path):
    return tmp_path / "ground"


@pytest.fixture
def rig(tmp_path, ground):
    """Makes one for a file of that many bytes."""
    made = []

    def rig(size=1_000_000, name="survey.tif", seed=0, **link):
        if made:
            made.pop().close()
        made.append(Rig(file_of(tmp_path / "vehicle", size, name, seed), ground, **link))
        return made[-1]

    yield rig
    for each in made:
        each.close()
