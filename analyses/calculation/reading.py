"""A stored run, read again from its raw bytes."""

from analyses.models.runs import RawFile, Run
from fpqc import formats


def read_run(run: Run, version: int | None = None) -> formats.Chromatogram:
    """As it was read at upload, unless `version` names another version of the reader."""
    # Not through `run.raw_file`, which would keep the bytes alive with the run.
    data = RawFile.objects.get(pk=run.raw_file_id).content()
    return formats.read(
        data, run.file_name, formats.ReadOptions(**run.read_options), version=version or run.reader_version
    )
