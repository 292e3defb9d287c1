"""An assay's areas and calculations, for the test record."""

from collections.abc import Iterator

from analyses.features.assay.details import ASSAY
from analyses.models.results import Verdict
from analyses.reports import blocks
from analyses.reports.workings import areas_table, standard_blocks, steps_table


def working(verdict: Verdict) -> Iterator[blocks.Block]:
    if (details := ASSAY.find(verdict)) is None:
        return
    for standard in details["standards"]:
        yield from standard_blocks(standard)
    for content in details["contents"]:
        yield blocks.subheading(content["name"])
        yield from areas_table([*content.get("injections", ()), *content.get("internal_injections", ())])
        yield from steps_table(content["steps"])
