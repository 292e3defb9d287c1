"""Walks a classic netCDF header, to refuse a cut-off or damaged file before the C library trusts it."""

import math

from fpqc.formats.errors import FormatError

_TYPE_BYTES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8}
_DIMENSIONS, _VARIABLES, _ATTRIBUTES = 10, 11, 12
_MAX_ITEMS, _MAX_NAME_BYTES, _MAX_RANK = 8192, 256, 32


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 4

    def skip(self, count: int) -> bytes:
        start, self.at = self.at, self.at + _padded(count)
        if self.at > len(self.data):
            raise FormatError("The file is cut off or damaged in its netCDF header.")
        return self.data[start : start + count]

    def integer(self, size: int = 4, below: int | None = None) -> int:
        value = int.from_bytes(self.skip(size), "big")
        _require(below is None or value < below)
        return value

    def name(self) -> None:
        _require(bool(self.skip(self.integer(below=_MAX_NAME_BYTES))))

    def items(self, tag: int) -> range:
        found, count = self.integer(), self.integer(below=_MAX_ITEMS)
        _require(found == tag or found == count == 0)
        return range(count)

    def type_bytes(self) -> int:
        kind = self.integer()
        _require(kind in _TYPE_BYTES)
        return _TYPE_BYTES[kind]

    def attributes(self) -> None:
        for _ in self.items(_ATTRIBUTES):
            self.name()
            self.skip(self.type_bytes() * self.integer())


def check_complete(data: bytes) -> None:
    cursor = _Cursor(data)
    records = cursor.integer()
    lengths = []
    for _ in cursor.items(_DIMENSIONS):
        cursor.name()
        lengths.append(cursor.integer())
    cursor.attributes()
    fixed: list[tuple[int, int]] = []
    per_record: list[tuple[int, int]] = []
    for _ in cursor.items(_VARIABLES):
        cursor.name()
        shape = [lengths[cursor.integer(below=len(lengths))] for _ in range(cursor.integer(below=_MAX_RANK))]
        cursor.attributes()
        size = cursor.type_bytes() * math.prod(filter(None, shape))
        cursor.integer()
        begin = cursor.integer(4 if data[3] == 1 else 8)
        (per_record if shape[:1] == [0] else fixed).append((begin, size))
    # A lone record variable is stored without padding.
    record_bytes = sum(size if len(per_record) == 1 else _padded(size) for _, size in per_record)
    ends = [begin + size for begin, size in fixed]
    ends += [begin + (records - 1) * record_bytes + size for begin, size in per_record if records]
    if max(ends, default=0) > len(data):
        raise FormatError(
            "The file is cut off: its header declares %(declared)d bytes and it has %(found)d.",
            declared=max(ends),
            found=len(data),
        )


def _padded(count: int) -> int:
    return count + -count % 4


def _require(sound: bool) -> None:
    if not sound:
        raise FormatError("The file is cut off or damaged in its netCDF header.")
