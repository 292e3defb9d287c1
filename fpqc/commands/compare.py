"""Matches the peaks of runs, or reads tables of areas, and grades each batch against a reference."""

import argparse
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from fpqc.commands._fingerprints import add_fingerprint_options, compare_files
from fpqc.commands._output import figure, print_json, print_no_record, print_table, warn
from fpqc.exports.batches import BatchComparison
from fpqc.exports.figures import FIGURE_FORMATS, figure_bytes
from fpqc.exports.overlay import MOST_BATCHES, overlay_figure
from fpqc.exports.workbook import comparison_workbook
from fpqc.messages import InputError
from fpqc.science.anomalies import Anomaly
from fpqc.science.grades import NUMERALS
from fpqc.science.multivariate import Components, principal_components, scale_areas

_COMPONENTS_SHOWN = 3
_SHOWN = (
    ("S_F", "s_f", ".4f"),
    ("S_m", "s_m", ".4f"),
    ("P_m %", "p_m", ".1f"),
    ("alpha", "alpha", ".3f"),
    ("non-common %", "non_common_area", ".1f"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="runs, or tables of peak areas")
    parser.add_argument(
        "--reference",
        nargs="+",
        action="extend",
        metavar="FILE",
        help="runs, or one .fpref; without it, the files make their own",
    )
    parser.add_argument("--plot", metavar="FILE", help="draw the overlay as .png, .pdf or .svg")
    parser.add_argument("--out", metavar="FILE.xlsx", help="write the matched peaks and the similarities")
    parser.add_argument(
        "--marker", metavar="PEAK", help="the common peak for relative values in --out (the largest)"
    )
    parser.add_argument(
        "--save-reference", metavar="FILE.fpref", help="write the reference, with its settings"
    )
    parser.add_argument("--pca", action="store_true", help="add the principal components of the common peaks")
    add_fingerprint_options(parser)


def run(options: argparse.Namespace) -> int:
    inputs = [*options.files, *(options.reference or ())]
    plot, out = _target(options.plot, FIGURE_FORMATS, inputs), _target(options.out, ("xlsx",), inputs)
    save = _target(options.save_reference, ("fpref",), inputs)
    comparison = compare_files(options.files, options.reference, options, traces=MOST_BATCHES if plot else 0)
    if options.marker is not None and options.marker not in comparison.labels:
        raise InputError("There is no common peak “%(label)s” to be the marker.", label=options.marker)
    saved = comparison.saved
    marker = comparison.labels.index(options.marker) if options.marker else saved.marker if saved else None
    components = _components(comparison) if options.pca else None
    if save:
        if saved is None:
            raise InputError(
                "A reference file needs retention times, and the table's headings are not times."
            )
        _write(save, replace(saved, marker=_in_elution_order(comparison, marker)).to_bytes())
    if plot:
        _write(plot, figure_bytes(overlay_figure(comparison), plot.suffix[1:].lower()))
    if out:
        _write(out, comparison_workbook(comparison, marker))
    if options.json:
        print_json(_document(comparison) | ({"pca": _pca(components)} if components else {}))
    else:
        _show(comparison, components)
    for warning in comparison.warnings:
        warn(warning)
    for batch in comparison.batches:
        for warning in batch.warnings:
            warn(f"{batch.file} ({batch.name}): {warning}")
    return 0


def _target(name: str | None, suffixes: tuple[str, ...], inputs: list[str]) -> Path | None:
    """Checked before the long work starts."""
    if name is None:
        return None
    path = Path(name)
    if path.suffix[1:].lower() not in suffixes:
        endings = ", ".join(f".{suffix}" for suffix in suffixes)
        raise InputError("%(file)s: the name must end in %(endings)s.", file=name, endings=endings)
    if not path.parent.is_dir():
        raise InputError("%(file)s: there is no such folder.", file=name)
    if path.exists() and any(Path(other).exists() and path.samefile(other) for other in inputs):
        raise InputError("%(file)s: writing it would destroy a file that is being compared.", file=name)
    return path


def _write(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        raise InputError(
            "%(file)s: it cannot be written: %(cause)s.", file=str(path), cause=error.strerror or str(error)
        ) from error


def _document(comparison: BatchComparison) -> dict[str, Any]:
    return {
        "common_peaks": [asdict(peak) for peak in comparison.common_peaks],
        "labels": comparison.labels,
        "unit": comparison.unit,
        "warnings": comparison.warnings,
        "samples": [
            {
                "file": batch.file,
                "name": batch.name,
                "grade": batch.grade,
                "measures": batch.measures.as_dict(),
                "peaks": [peak and {"rt_min": peak.rt_min, "area": peak.area} for peak in batch.peaks],
                "doubtful": batch.doubtful,
                "anomalies": list(map(_anomaly, batch.anomalies)),
                "warnings": batch.warnings,
            }
            for batch in comparison.batches
        ],
    }


def _in_elution_order(comparison: BatchComparison, index: int | None) -> int | None:
    """A table's columns may stand in any order."""
    times = [peak.rt_min or 0 for peak in comparison.common_peaks]
    return None if index is None else sorted(times).index(times[index])


def _components(comparison: BatchComparison) -> Components:
    for batch in comparison.batches:
        if batch.measures.r is None:
            raise InputError(
                "%(file)s: its areas cannot be compared with the others', so PCA is refused.", file=batch.file
            )
    scaled = scale_areas([batch.areas for batch in comparison.batches])
    for warning in scaled.warnings(comparison.labels):
        warn(warning)
    return principal_components(scaled)


def _pca(components: Components) -> dict[str, Any]:
    return {key: getattr(components, key).tolist() for key in ("explained_percent", "scores", "loadings")}


def _anomaly(anomaly: Anomaly) -> dict[str, Any]:
    heading = {"label": anomaly.label} if anomaly.rt_min is None else {}
    return {"kind": anomaly.kind, "rt_min": anomaly.rt_min, "percent": anomaly.percent, **heading}


def _show(comparison: BatchComparison, components: Components | None) -> None:
    batches = comparison.batches
    print_table(
        ["Common peak", "Time, min", "Area", "Found in"],
        (
            [
                label,
                figure(peak.rt_min, ".3f"),
                figure(peak.area, ".7g"),
                sum(bool(b.peaks[i]) for b in batches),
            ]
            for i, (label, peak) in enumerate(zip(comparison.labels, comparison.common_peaks, strict=True))
        ),
    )
    print()
    print_table(
        ["Batch", "Grade", *(heading for heading, _, _ in _SHOWN), "Missing", "Anomalies", "File"],
        (
            [
                batch.name,
                NUMERALS[batch.grade - 1],
                *(figure(getattr(batch.measures, key), form) for _, key, form in _SHOWN),
                batch.peaks.count(None),
                ",".join(dict.fromkeys(anomaly.kind for anomaly in batch.anomalies)) or "-",
                Path(batch.file).name,
            ]
            for batch in batches
        ),
    )
    if components:
        print()
        shown = components.explained_percent[:_COMPONENTS_SHOWN]
        print_table(
            ["Batch", *(f"PC{number} ({percent:.1f} %)" for number, percent in enumerate(shown, start=1))],
            (
                [batch.name, *(figure(score, ".3f") for score in scores[: len(shown)])]
                for batch, scores in zip(batches, components.scores, strict=True)
            ),
        )
    print_no_record()
