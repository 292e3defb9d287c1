"""Each earlier version of the reader and of the calculation still gives what it gave on the shared files."""

import json

import pytest

from analyses.calculation.comparing import says_the_same
from tests.compatibility import real_figures
from tests.compatibility.released import FROZEN, RELEASES


@pytest.mark.parametrize("release", FROZEN)
@pytest.mark.parametrize("part", [*real_figures.FOLDERS, "sets"])
def test_readings_integrations_and_matchings_are_as_they_were(release, part):
    versions, compared = (FROZEN[release]["reader"], FROZEN[release]["calculation"]), {}
    for then in real_figures.read(RELEASES / release / "real-figures.jsonl.xz"):
        if "set" in then and part == "sets":
            now = real_figures.of_set(name := then.pop("set"), *versions)
        elif (
            then.get("file", "").startswith(part) and "refused" not in then
        ):  # a refused file is in no record
            now = real_figures.of_file(name := then.pop("file"), *versions)
        else:
            continue
        compared[name] = says_the_same(then, json.loads(json.dumps(now)))
    assert len(compared) >= 4
    assert [name for name, is_same in compared.items() if not is_same] == []
