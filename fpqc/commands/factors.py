"""Works out correction factors against a marker, from a table of calibration levels."""

import argparse
from typing import Any

from fpqc.commands._files import add_read_options, read_options
from fpqc.commands._output import figure, print_json, print_no_record, print_table, warn
from fpqc.commands._tables import as_in_table, naming_the_table
from fpqc.formats.tables.calibration import read_calibration_table
from fpqc.formats.unpacking import path_bytes
from fpqc.science.assay import Direction, Estimator, FactorResult, study_factors


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="columns: compound, amount, area")
    parser.add_argument("--marker", required=True, metavar="NAME")
    parser.add_argument("--estimator", choices=[*map(str, Estimator)], default="slope", help="of k (slope)")
    add_read_options(parser)


def run(options: argparse.Namespace) -> int:
    with naming_the_table(options.table):
        table = read_calibration_table(path_bytes(options.table), read_options(options))
        marker = as_in_table(options.marker, table.points)
        results = study_factors(table.points, marker, Estimator(options.estimator))
    compounds = {name: _entry(result) for name, result in results.items()}
    warnings = [*table.warnings]
    warnings += [note for each in results.values() for note in (*each.calibration.warnings, *each.faults)]
    if options.json:
        about = {"marker": marker, "direction": Direction.DIVIDES, "amount_unit": table.amount_unit}
        print_json({"compounds": compounds, **about, "estimator": options.estimator, "warnings": warnings})
    else:
        _show(compounds, marker, table.amount_unit)
    for warning in warnings:
        warn(warning)
    return 0


def _entry(result: FactorResult) -> dict[str, Any]:
    calibration, factor = result.calibration, result.factor
    line = calibration.with_intercept
    return {
        "k": result.k,
        "r": calibration.r,
        "f": factor.dividing if factor else None,
        "f_multiplying": factor.multiplying if factor else None,
        "range": calibration.range,
        "accepted": result.accepted,
        "levels": len(calibration.ratios),
        "line": {"slope": line.slope, "intercept": line.intercept, "r": line.r} if line else None,
        "lod": calibration.lod,
        "loq": calibration.loq,
        "causes": result.faults,
    }


def _show(compounds: dict[str, dict[str, Any]], marker: str, unit: str | None) -> None:
    amounts = f", {unit}" if unit else ""
    print_table(
        ["Compound", "k", "r", "f (divide)", "1/f (multiply)", f"Range{amounts}", "LOD", "LOQ", "Accepted"],
        (
            [
                name,
                figure(entry["k"], ".5g"),
                figure(entry["r"], ".5f"),
                *(figure(entry[key], ".4f") for key in ("f", "f_multiplying")),
                "{:g} to {:g}".format(*entry["range"]),
                *(figure(entry[key], ".3g") for key in ("lod", "loq")),
                "yes" if entry["accepted"] else "no",
            ]
            for name, entry in compounds.items()
        ),
    )
    print(f"\nf = k / k of {marker}, and divides. Monographs print 1/f, and multiply.")
    print_no_record()
