"""What the commands that take one typed table share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from fpqc.commands._files import naming_the_flag
from fpqc.formats.names import name_key
from fpqc.messages import InputError


@contextmanager
def naming_the_table(path: str) -> Iterator[None]:
    try:
        with naming_the_flag():
            yield
    except InputError as error:
        raise InputError("%(file)s: %(cause)s", file=path, cause=" ".join(str(error).splitlines())) from error


def as_in_table(typed: str, names: Iterable[str]) -> str:
    """The table's spelling of a name typed in another case or width, if only one fits."""
    fitting = [name for name in names if name_key(name) == name_key(typed)]
    return fitting[0] if len(fitting) == 1 else typed
