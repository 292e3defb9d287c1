"""The papers' tables, read without the code under test."""

import csv
from pathlib import Path

from fpqc.science.retention import RetentionTable

PUBLISHED = Path(__file__).parents[1] / "published"


def published_rows(name):
    with (PUBLISHED / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def retention_table(path=PUBLISHED / "shuanghuanglian-retention.csv"):
    with path.open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    times = tuple(tuple(map(float, row[1:])) for row in rows)
    return RetentionTable(tuple(header[1:]), tuple(row[0] for row in rows), times)
