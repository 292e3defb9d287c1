"""Where a chart's peak labels stand, so that none touches another. All lengths are mm, with y downward."""

from collections.abc import Sequence

import numpy as np

from fpqc.science.trace import Floats

# As `templates/reports/report.typ` draws them.
CHART_WIDTH_MM, CHART_HEIGHT_MM = 160, 46
_LETTER_MM, _LINE_MM = 1.0, 1.9
_GAP_MM = 0.9  # less, and "1" beside "2" reads as "12"
_LIFT_MM = 0.5
# Nearest first. Going up costs less than going aside, where the next peak is.
_MOVES = sorted(
    ((dx / 2, dy / 2) for dx in range(-24, 25) for dy in range(-90, 5)),
    key=lambda move: 2.5 * abs(move[0]) + (-move[1] if move[1] <= 0 else 3 * move[1]),
)
_SHIFTS = np.array(_MOVES)


def label_places(
    peaks: Sequence[tuple[float, float, str]], x_mm: Floats, y_mm: Floats
) -> list[tuple[float, float]]:
    """The middle of each label's lower edge, clear of the curves whose points are given, where there is room."""
    columns = np.full(2 * CHART_WIDTH_MM + 1, float(CHART_HEIGHT_MM))
    np.minimum.at(columns, np.clip(np.round(2 * x_mm).astype(int), 0, len(columns) - 1), y_mm)
    placed: dict[int, tuple[float, float, float]] = {}
    # The tallest first, since they have the least room above them.
    for index in sorted(range(len(peaks)), key=lambda at: peaks[at][1]):
        apex_x, apex_y, label = peaks[index]
        half = _LETTER_MM * sum(1 if one.isascii() else 1.8 for one in label) / 2
        x, y = apex_x + _SHIFTS[:, 0], apex_y - _LIFT_MM + _SHIFTS[:, 1]
        is_free = (x >= half) & (x <= CHART_WIDTH_MM - half) & (y >= _LINE_MM)
        for other_x, other_y, other_half in placed.values():
            is_free &= (abs(x - other_x) >= half + other_half + _GAP_MM) | (abs(y - other_y) >= _LINE_MM)
        reach = range(-round(2 * half), round(2 * half) + 1)
        under = (columns[np.clip(np.round(2 * x).astype(int) + n, 0, len(columns) - 1)] for n in reach)
        is_clear = is_free & (y <= np.min(list(under), axis=0))
        best = int((is_clear if is_clear.any() else is_free).argmax())
        placed[index] = (float(x[best]), float(y[best]), half)
    return [placed[index][:2] for index in range(len(peaks))]
