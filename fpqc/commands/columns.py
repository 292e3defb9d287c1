"""Studies retention on many columns: the best pair of reference substances, and the best predictor."""

import argparse
from dataclasses import asdict
from typing import Any

from fpqc.commands._files import add_read_options, read_options
from fpqc.commands._output import figure, print_json, print_no_record, print_table, warn
from fpqc.commands._tables import as_in_table, naming_the_table
from fpqc.formats.tables.retention import read_retention_table
from fpqc.formats.unpacking import path_bytes
from fpqc.science.retention import ColumnStudy, PredictorKind, Score, study_columns

_UNTRIED = {"good": 0, "predictions": 0, "columns_passing": 0, "max_error_min": None}
_SCORE_HEADER = ("Good", "Within 5 %", "Columns passing", "Mean error, min", "Largest, min")
_PAIRS_SHOWN = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="a row a column, its name first; a column a compound")
    parser.add_argument(
        "--pair", nargs=2, metavar=("A", "B"), help="the reference substances (the best pair)"
    )
    parser.add_argument("--marker", metavar="NAME", help="for relative retention (the middle compound)")
    parser.add_argument("--tolerance", type=float, default=0.5, metavar="MIN", help="of a prediction (0.5)")
    add_read_options(parser)


def run(options: argparse.Namespace) -> int:
    with naming_the_table(options.table):
        table = read_retention_table(path_bytes(options.table), read_options(options))
        study = study_columns(
            table,
            pair=options.pair and [as_in_table(name, table.compounds) for name in options.pair],
            marker=options.marker and as_in_table(options.marker, table.compounds),
            tolerance_min=options.tolerance,
        )
    if options.json:
        print_json(_document(study))
    else:
        _show(study)
    for warning in study.warnings:
        warn(warning)
    return 0


def _document(study: ColumnStudy) -> dict[str, Any]:
    return {
        "standard_rt": study.standard_rt_min,
        "pair": study.pair,
        "marker": study.marker,
        "recommended": study.recommended,
        "predictors": {
            kind: asdict(study.trials[kind].score) if kind in study.trials else _UNTRIED
            for kind in PredictorKind
        },
        "columns": [
            {
                "name": column.name,
                "used": column.used,
                "suitable": column.name in study.suitable,
                "causes": study.unsuitable.get(column.name, ()),
                **{key: getattr(column.regression, key, None) for key in ("slope", "intercept", "r")},
            }
            for column in study.columns
        ],
        "pairs": [{"pair": each.pair, **asdict(each.score)} for each in study.pairs],
        "warnings": study.warnings,
    }


def _show(study: ColumnStudy) -> None:
    standard = study.standard_rt_min.items()
    print_table(["Compound", "Standard time, min"], ([name, f"{time:.3f}"] for name, time in standard))
    print()
    print_table(
        ["Column", "Slope", "Intercept", "r", "Suitable"],
        (
            [
                column.name,
                *(
                    figure(getattr(column.regression, key, None), ".4f")
                    for key in ("slope", "intercept", "r")
                ),
                "yes" if column.name in study.suitable else "no",
            ]
            for column in study.columns
        ),
    )
    for name, causes in study.unsuitable.items():
        more = f" ({len(causes) - 1} more)" if len(causes) > 1 else ""
        print(f"Unsuitable: {name}. {causes[0]}{more}")
    print(f"\nEach column is predicted from the others; good means within {study.tolerance_min:g} min.\n")
    pairs = ([" + ".join(each.pair), *_cells(each.score)] for each in study.pairs[:_PAIRS_SHOWN])
    print_table(["Best pairs for two_reference", *_SCORE_HEADER], pairs)
    print()
    print_table(["Predictor", *_SCORE_HEADER], ([kind, *_cells(t.score)] for kind, t in study.trials.items()))
    print(f"\nPair: {' + '.join(study.pair)}. Marker: {study.marker}. Recommended: {study.recommended}.")
    print_no_record()


def _cells(score: Score) -> list[str]:
    return [
        f"{score.good}/{score.predictions}",
        f"{score.good_within_5_percent}/{score.predictions}",
        f"{score.columns_passing}/{score.columns}",
        f"{score.mean_error_min:.3f}",
        f"{score.max_error_min:.2f}",
    ]
