from pathlib import Path

from tests.compatibility.surface import facts

PINNED = Path(__file__).with_name("surface.txt")


def test_all_that_was_released_is_still_there_and_all_that_is_there_is_pinned(tmp_path):
    found, pinned = facts(tmp_path), set(PINNED.read_text("utf-8").splitlines())
    assert pinned - found == set(), "programs that rely on these would break"
    assert found - pinned == set(), "if these are to be kept for good, run python -m tests.compatibility.pin"
