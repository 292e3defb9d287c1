import pytest


@pytest.fixture
def released(lab):
    batch = lab.batch("LOT-1")
    lab.release(batch)
    return batch.reread()
