"""The worked values of the papers and of the manual, and a sample of each format."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from importlib.resources import files

from django.utils.translation import gettext_lazy as _

from analyses.qualification.case import Case, tried
from fpqc import formats
from fpqc.science import Bounds, Measures, Peak, assay, assign_grade, integrate, measure_similarity
from fpqc.science.retention import Predictor
from fpqc.science.simulate import SimulatedPeak, simulate_trace

_SAMPLE, _REFERENCE = (120, 45, 300, 0, 80), (100, 50, 250, 20, 80)
_MEASURES = {
    "s_f": ("SF", "0.995648"),
    "s_f_ratio": ("SF′", "0.887967"),
    "correlation": ("r", "0.998399"),
    "c": ("C %", "116.9315"),
    "p": ("P %", "108.5256"),
    "s_m": ("Sm", "0.941808"),
    "p_m": ("Pm %", "112.7286"),
    "alpha": ("α", "0.071888"),
    "extent": ("Qu", "0.700000"),
}
# Sun and others (2009), Table 2: batches S10, S6 and S7.
_GRADED = ((0.91, 92.0, 0.08), (0.90, 92.6, 0.29), (0.86, 49.5, 0.31))
# Chen Rong and others (2018): the standard times of the two references and of baicalin, and the references as measured.
_STANDARD_MIN, _MEASURED_MIN = {"a": 5.973, "baicalin": 21.642, "b": 40.570}, {"a": 5.552, "b": 39.317}


def formulas() -> Iterator[Case]:
    for key, (symbol, expected) in _MEASURES.items():
        yield tried(symbol, expected, partial(_measure, key, len(expected.partition(".")[2])))
    yield tried(
        _("Grades of three published batches"),
        "[2, 5, 8]",
        lambda: [assign_grade(Measures(s_m=s_m, p_m=p_m, alpha=alpha)) for s_m, p_m, alpha in _GRADED],
    )
    rounded = ((1.050, "0.1"), (0.35, "0.1"), (10.5002, "1"))
    yield tried(
        _("Rounding half to even"),
        "1.0 0.4 11",
        lambda: " ".join(str(Bounds(Decimal(like)).judge(value).reported) for value, like in rounded),
    )
    yield tried(
        _("Retention predicted from two references"),
        "20.84 min",
        lambda: (
            f"{Predictor.two_reference(_STANDARD_MIN, ('a', 'b')).predict(_MEASURED_MIN).rt_min['baicalin']:.2f} min"
        ),
    )
    yield tried(_("Area of a Gaussian peak"), "600", lambda: f"{_gaussian().area:.0f}")
    # (5 min / 0.05 min)² plates.
    yield tried(_("Plates of a Gaussian peak"), "1.0e+04", lambda: f"{_gaussian().plates:.1e}")
    yield tried(_("Content from a marker and a correction factor"), "2.450 mg/g", _content)


def file_formats() -> Iterator[Case]:
    """Each sample holds the same simulated trace."""
    for sample in sorted((files(__package__) / "simulated-samples").iterdir(), key=lambda one: one.name):
        yield tried(
            sample.name, "n = 300, 2500.24 @ 0.600 min", partial(_reading, sample.read_bytes(), sample.name)
        )


def _measure(key: str, decimals: int) -> str:
    return f"{getattr(measure_similarity(_SAMPLE, _REFERENCE), key):.{decimals}f}"


def _gaussian() -> Peak:
    (peak,) = integrate(simulate_trace([SimulatedPeak(5, 600, 0.05)], seed=1, length_min=10, hump=0)).peaks
    return peak


def _content() -> str:
    """0.098 mg/mL of the marker gives 1000. The same area at f = 2 is 0.049 mg/mL, in 25 mL from 0.5 g."""
    standard = assay.Standard("M", Decimal("4.90"), Decimal(100), Decimal(50), Decimal(10), [1000.0])
    areas = {"M": 500.0, "A": 1000.0}
    sample = assay.Preparation(Decimal("0.5"), assay.AmountUnit("g"), Decimal(25), Decimal(10), [areas])
    by_factor = assay.Analyte("A", assay.Factor(Decimal(2), assay.Direction.DIVIDES), None, "M")
    plan = assay.AssayPlan(
        [assay.Analyte("M"), by_factor], assay.ContentUnit("mg/g"), preparations=1, agreement=None
    )
    return f"{assay.compute_assay(plan, [standard], [sample]).contents['A'].value:.3f} mg/g"


def _reading(data: bytes, name: str) -> str:
    run = formats.read(data, name)
    trace = run.channel(None if run.channels else "254").trace
    assert trace is not None
    return (
        f"n = {len(trace.signal)}, {trace.signal.max():.2f} @ {trace.time_min[trace.signal.argmax()]:.3f} min"
    )
