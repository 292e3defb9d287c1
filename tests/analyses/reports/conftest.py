import io

import pytest
from PIL import Image

from analyses.services.jobs import queue as jobs
from tests.support.specified_lab import ASH, Specified


@pytest.fixture
def root(lab):
    """Its only item is ash: not more than 5.0 %."""
    return Specified(lab, ASH)


@pytest.fixture
def reviewed(lab):
    """Signs a lot's review, and gives the report that this issues."""

    def review(batch):
        lab.review(batch.reread())
        jobs.run_waiting()
        return batch.certificates.first()

    return review


@pytest.fixture
def picture():
    def make(kind="PNG", size=(90, 60)):
        Image.new("RGB", size, "teal").save(file := io.BytesIO(), kind)
        return file.getvalue()

    return make
