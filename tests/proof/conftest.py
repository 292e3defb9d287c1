import pytest

from tests.support.replay import replayed


@pytest.fixture
@replayed
def released(lab):
    batch = lab.batch("LOT-1")
    lab.release(batch)
    return batch.reread()
