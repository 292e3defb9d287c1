"""Finds the shares of lots that earn the best grade, and then come closest to the reference."""

import argparse
from pathlib import Path

from fpqc.commands._fingerprints import add_fingerprint_options, compare_files
from fpqc.commands._output import figure, print_json, print_no_record, print_table, warn
from fpqc.exports.batches import ComparedBatch
from fpqc.messages import InputError, Message, about_file
from fpqc.science.anomalies import sentences_for
from fpqc.science.blending import BlendPlan, Lot, plan_blend
from fpqc.science.grades import NUMERALS

_SHOWN = (("S_m", "s_m", ".4f"), ("P_m %", "p_m", ".1f"), ("alpha", "alpha", ".3f"), ("d %", "d", ".1f"))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="the lots: runs, or tables of peak areas")
    parser.add_argument("--reference", nargs="+", action="extend", required=True, metavar="FILE")
    parser.add_argument("--most-lots", type=int, metavar="N", help="use no more lots than this")
    parser.add_argument("--amount", type=float, help="how much blend is wanted")
    parser.add_argument(
        "--stock",
        nargs="+",
        type=float,
        metavar="AMOUNT",
        help="of each lot in turn, in the unit of --amount",
    )
    add_fingerprint_options(parser)


def run(options: argparse.Namespace) -> int:
    if options.stock and options.amount is None:
        raise InputError("--stock needs --amount.")
    comparison = compare_files(options.files, options.reference, options)
    batches = comparison.batches
    stocks = options.stock or [None] * len(batches)
    if len(stocks) != len(batches):
        raise InputError("--stock needs an amount for each of the %(count)d lots.", count=len(batches))
    # A run that is cut short, empty or in another unit says nothing of its lot's content.
    if all(batch.measures.c is None for batch in batches):
        raise InputError(
            "%(file)s: no lot can be measured against the reference. %(cause)s",
            file=batches[0].file,
            cause=batches[0].warnings[-1] if batches[0].warnings else "",
        )
    if not any(batch.measures.c is not None and not batch.anomalies for batch in batches):
        first = next(batch for batch in batches if batch.anomalies)
        raise InputError(
            "Every lot has an anomaly, which blending would hide. %(cause)s",
            cause=about_file(first.name, next(sentences_for(first.anomalies))),
        )
    lots = [_lot(batch, stock) for batch, stock in zip(batches, stocks, strict=True)]
    plan = plan_blend(lots, comparison.reference_areas, amount=options.amount, most_lots=options.most_lots)
    warnings = [*comparison.warnings, *plan.warnings]
    for batch, screening in zip(batches, plan.screenings, strict=True):
        causes = list(batch.warnings)
        if batch.measures.c is None and screening.offered:
            causes.append(Message("Its content cannot be measured, so it was left out."))
        warnings += [about_file(batch.name, cause) for cause in causes]
    if options.json:
        amounts = plan.amounts or [None] * len(batches)
        shares = [
            {"file": batch.file, "name": batch.name, "share": share, "amount": amount, "grade": batch.grade}
            for batch, share, amount in zip(batches, plan.shares, amounts, strict=True)
        ]
        predicted = {"grade": plan.grade, "measures": plan.measures.as_dict(), "areas": plan.areas}
        print_json({"shares": shares, **predicted, "warnings": warnings})
    else:
        _show(batches, plan)
    for warning in warnings:
        warn(warning)
    return 0


def _lot(batch: ComparedBatch, stock: float | None) -> Lot:
    usable = 0 if batch.measures.c is None else stock
    return Lot(
        batch.name, batch.areas.tolist(), batch.other_areas, stock=usable, anomalous=bool(batch.anomalies)
    )


def _show(batches: tuple[ComparedBatch, ...], plan: BlendPlan) -> None:
    amounts = plan.amounts or [None] * len(batches)
    rows = [
        (batch.name, share, amount, batch.grade, batch.measures, Path(batch.file).name)
        for batch, share, amount in zip(batches, plan.shares, amounts, strict=True)
    ]
    rows.append(("Blend", 1.0, sum(plan.amounts) if plan.amounts else None, plan.grade, plan.measures, ""))
    print_table(
        ["Lot", "Share, %", "Amount", "Grade", *(heading for heading, _, _ in _SHOWN), "File"],
        (
            [
                name,
                f"{100 * share:.2f}",
                figure(amount, ".6g"),
                NUMERALS[grade - 1],
                *(figure(getattr(measures, key), form) for _, key, form in _SHOWN),
                file,
            ]
            for name, share, amount, grade, measures, file in rows
        ),
    )
    print("\nThe blend's figures are a prediction: a blend is a new batch, and must be tested.")
    print_no_record()
