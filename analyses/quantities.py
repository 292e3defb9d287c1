"""What a limit can be set on, in the words that pages use."""

import math
from dataclasses import dataclass

from django.utils.translation import gettext_lazy
from django.utils.translation import gettext_noop as N_

from fpqc.messages import Message


@dataclass(frozen=True)
class Quantity:
    symbol: str
    name: str
    help: str
    unit: str = ""
    decimals: int = 3
    # Every result lies between these.
    least: float = 0
    most: float = 1

    @property
    def label(self) -> Message:
        return Message(self.name)


def _percent(symbol: str, name: str, help: str, least: float = 0, most: float = math.inf) -> Quantity:
    return Quantity(symbol, name, help, "%", 1, least, most)


MEASURES = {
    "s_m": Quantity(
        "Sm",
        N_("Macro qualitative similarity"),
        N_("How alike the pattern of peaks is, large and small together. 1 is identical."),
    ),
    "p_m": _percent(
        "Pm",
        N_("Macro quantitative similarity"),
        N_("The overall content against the reference's. 100 is the same strength."),
    ),
    "alpha": Quantity(
        "α",
        N_("Variation of evenness"),
        N_("How differently the content is spread over the peaks. 0 is best."),
        most=math.inf,
    ),
    "s_f": Quantity(
        "SF",
        N_("Cosine similarity"),
        N_("The Pharmacopoeia's similarity. Led by large peaks; blind to content."),
    ),
    "s_f_ratio": Quantity("SF′", N_("Ratio similarity"), N_("The cosine with every peak weighted alike.")),
    "correlation": Quantity(
        "r", N_("Correlation"), N_("Pearson's coefficient of the two sets of areas."), least=-1
    ),
    "cosine_all_peaks": Quantity(
        "cos", N_("Cosine over all peaks"), N_("The cosine with the sample's non-common peaks counted too.")
    ),
    "c": _percent(
        "C", N_("Projected content"), N_("The sample projected on the reference. Led by large peaks.")
    ),
    "delta_c": _percent(
        "ΔC", N_("Error of projected content"), N_("How far the projected content is from 100."), least=-100
    ),
    "w": _percent("W", N_("Modulus ratio"), N_("The length of the sample's vector against the reference's.")),
    "d": _percent(
        "d", N_("Relative distance"), N_("The distance between sample and reference. 0 is identical.")
    ),
    "r": _percent("R", N_("Total area ratio"), N_("The sum of the common peaks against the reference's.")),
    "p": _percent("P", N_("Quantitative similarity"), N_("The total area ratio, corrected by the cosine.")),
    "q": _percent("Q", N_("Content similarity"), N_("The root mean square of the peaks' ratios.")),
    "q_f": _percent("QF", N_("Corrected content similarity"), N_("The content similarity times the cosine.")),
    "m": _percent("M", N_("Mean peak ratio"), N_("The mean of each peak against the reference's.")),
    "m_f": _percent("MF", N_("Corrected mean peak ratio"), N_("The mean peak ratio times the cosine.")),
    "extent": Quantity(
        "Qu",
        N_("Extent similarity"),
        N_("1 less the mean relative difference of the peaks."),
        least=-math.inf,
    ),
    "number": Quantity("Qn", N_("Number similarity"), N_("The share of all peaks that both sides have.")),
    "non_common_area": _percent(
        "", N_("Non-common area"), N_("The part of the sample's area outside the common peaks."), most=100
    ),
    "largest_foreign_peak": _percent(
        "",
        N_("Largest foreign peak"),
        N_("The largest non-common peak, as a part of the sample's area. Above 5 it is an anomaly."),
        most=100,
    ),
    "missing_area": _percent(
        "",
        N_("Area of the missing peaks"),
        N_("The part of the reference's area that the missing common peaks have. Above 2 it is an anomaly."),
        most=100,
    ),
    "largest_excess": _percent(
        "",
        N_("Largest excess of a peak"),
        N_(
            "What a peak that is three times too large has beyond every reference batch. Above 5 it is an anomaly."
        ),
        most=100,
    ),
}
PEAK_RATIO = "peak_ratio"
QUANTITIES = {
    **MEASURES,
    "grade": Quantity(
        "", N_("Grade number"), N_("1 is the best grade and 8 the worst."), decimals=0, least=1, most=8
    ),
    "missing_peaks": Quantity(
        "",
        N_("Missing common peaks"),
        N_("How many common peaks the sample lacks."),
        decimals=0,
        most=math.inf,
    ),
    PEAK_RATIO: _percent("", N_("Area of one peak"), N_("A named peak's area against the reference's.")),
}


def quantity_choices() -> list[tuple[str, str]]:
    return [
        (key, " ".join(filter(None, (q.symbol, str(gettext_lazy(q.name)), q.unit and f"({q.unit})"))))
        for key, q in QUANTITIES.items()
    ]


# All other units of a content are symbols.
DOSE_UNITS = {
    "mg/tablet": gettext_lazy("mg a tablet"),
    "mg/capsule": gettext_lazy("mg a capsule"),
    "mg/sachet": gettext_lazy("mg a sachet"),
    "mg/pill": gettext_lazy("mg a pill"),
    "mg/vial": gettext_lazy("mg a vial"),
    "µg/tablet": gettext_lazy("µg a tablet"),
    "µg/capsule": gettext_lazy("µg a capsule"),
    "µg/sachet": gettext_lazy("µg a sachet"),
    "µg/pill": gettext_lazy("µg a pill"),
    "µg/vial": gettext_lazy("µg a vial"),
}
