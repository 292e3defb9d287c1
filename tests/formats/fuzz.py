"""Damages files of every format for a while, under a cap on memory: python -m tests.formats.fuzz [SECONDS] [SEED]

Anything but our own error is printed with the seed that repeats it. The cap needs a POSIX system.
"""

import random
import re
import sys
import time
import traceback
from collections import Counter

from fpqc.formats import FormatError, read_any, unpack
from fpqc.formats.tables.table import read_table
from tests.formats import simulated
from tests.support.shared_data import SHARED

MEMORY_BYTES = 2 * 2**30
SLOW_SECONDS = 2
PIECES = (
    b"",
    b"\n",
    b"\t",
    b",",
    b";",
    b" ",
    b'"',
    b"-",
    b"0",
    b"1e308",
    b"9" * 30,
    b"n.a.",
    b"[",
    b"\0",
    b"\xff",
    b"nan",
)


def samples():
    found = {form: write(*simulated.trace(150)) for form, write in simulated.WRITERS.items()}
    for path in sorted(SHARED.glob("cases/*/*")):
        data = path.read_bytes()
        # Long plain tables would spend the time on their numbers.
        found[path.name] = data[:6000].rpartition(b"\n")[0] if path.suffix == ".csv" else data
    return found


def damaged(data, chance):
    # Mostly near words, which is where a text's layout is decided.
    places = [found.start() for found in re.finditer(rb"[^\0\d\s.,-]+", data[:20_000])] or [0]
    for _ in range(chance.randint(1, 4)):
        at = (
            chance.choice(places)
            if chance.random() < 0.6 and len(data) < 400_000
            else chance.randint(0, len(data))
        )
        kind, start = chance.randrange(5), data.rfind(b"\n", 0, at) + 1
        end = data.find(b"\n", at) + 1 or len(data)
        if kind == 0 or data.startswith(b"\xd0\xcf"):  # in place, since any shift only breaks the container
            if marks := [
                found.end() for found in re.finditer(rb"RC\0\0|VER1|<(?:CN|CF|Rate|DLT)>|R\0a\0w", data)
            ]:
                at = chance.choice([at, chance.randrange(512), chance.choice(marks) + chance.randrange(60)])
            data = data[:at] + chance.randbytes(1) + data[at + 1 :]
        elif kind == 1:
            data = data[:at] + chance.choice(PIECES) + data[at + chance.randrange(8) :]
        elif kind == 2:
            data = data[:start] + data[end:]
        elif kind == 3:
            data = data[:end] + data[start:]
        elif chance.random() < 0.3:
            data = data[:at]
    return data


def try_one(data):
    """Raises whatever is not our own error."""
    try:
        for name, part in unpack(data, "file"):
            read_any(part, name)
    except FormatError:
        return "refused"
    return "read"


def try_register(data):
    try:
        table = read_table(data, known_headings=("product", "lot", "品名", "批号"), as_shown=True)
        for row in table.rows[:5]:
            table.date(row, min(2, len(row.cells) - 1))
    except FormatError:
        return "refused"
    return "read"


def main(seconds=60, first_seed=0):
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    files, outcomes, seed = samples(), Counter(), first_seed
    registers = {path.name for path in SHARED.glob("cases/registers/*")}
    while time.process_time() < seconds:
        chance = random.Random(seed := seed + 1)
        name = chance.choice(list(files))
        data, started = damaged(files[name], chance), time.process_time()
        try:
            outcomes[(try_register if name in registers else try_one)(data)] += 1
        except Exception:
            outcomes["foreign error"] += 1
            print(name, seed, traceback.format_exc(limit=-2))
        if time.process_time() - started > SLOW_SECONDS:
            outcomes["slow"] += 1
            print(name, seed, "is slow")
    print(f"{len(files)} files:", dict(outcomes))
    return int(bool(outcomes["foreign error"] or outcomes["slow"]))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
