import json
from dataclasses import dataclass

import pytest
from hypothesis import settings

from fpqc.audit import triggers
from fpqc.cli import main
from tests.lab import Lab
from tests.servers import installation

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@dataclass
class CommandResult:
    status: int
    out: str
    err: str

    @property
    def json_lines(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def fpqc(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return CommandResult(status, *capsys.readouterr())

    return run


@pytest.fixture
def lab(db, tmp_path):
    return Lab(tmp_path)


@pytest.fixture
def committing_lab(transactional_db, tmp_path):
    """For tests with real commits, such as those with several threads."""
    yield Lab(tmp_path)
    triggers.drop()  # they would refuse the flush that follows, which puts them back


@pytest.fixture
def site(tmp_path):
    with installation(tmp_path) as installed:
        yield installed
