"""A list of peaks, a row each: a data system's table, or one that a user typed."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from fpqc.formats.chromatogram import Channel, Chromatogram
from fpqc.formats.errors import FormatError
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.read_log import Notes
from fpqc.formats.parsing.time_axis import assumed_per_minute
from fpqc.formats.tables.table import Row, Table
from fpqc.formats.units import unit_ratio
from fpqc.messages import Message
from fpqc.science.peak import Peak

SAMPLE = ("sample name", "sample", "batch", "lot", "样品名称", "样品", "批号")
TOTAL = ("total", "totals", "sum", "grand total", "总计", "合计", "总量", "总和", "总面积")
_FIELDS = {
    "rt_min": headings.TIME,
    "area": headings.AREA,
    "height": ("height", "peak height", "峰高", "高度", "höhe"),
    "start_min": ("i.time", "start time", "start", "peak start", "开始时间", "起始时间", "峰开始"),
    "end_min": ("f.time", "end time", "end", "peak end", "结束时间", "峰结束"),
    "plates": (
        "plate #",
        "plates",
        "usp plate count",
        "theoretical plates",
        "理论塔板数",
        "塔板数",
        "理论板数",
    ),
    "tailing": ("tailing", "tailing factor", "usp tailing", "拖尾因子"),
    "resolution": ("resolution", "usp resolution", "分离度"),
}


def peak_columns(header: Sequence[str]) -> dict[str, int] | None:
    """The column of each field of `Peak`, or None if this is not the header of a list of peaks."""
    columns = {}
    for field, aliases in _FIELDS.items():
        found = [i for i in headings.find(header, aliases) if headings.split_unit(header[i])[1] != "%"]
        if found:
            columns[field] = found[0]
        elif field in ("rt_min", "area"):
            return None
    return columns


def vendor_peak(rt_min: float, area: float, **stated: float | None) -> Peak:
    """Data systems write 0 or -1 for a figure that they did not measure."""
    start, end = stated.pop("start_min", None), stated.pop("end_min", None)
    if start is None or end is None or not start <= rt_min <= end or start == end:
        start = end = None

    def measured(field: str) -> float | None:
        value = stated.get(field)
        return value if value is not None and value > 0 else None

    return Peak(
        rt_min,
        area,
        height=measured("height"),
        start_min=start,
        end_min=end,
        plates=measured("plates"),
        tailing=measured("tailing"),
        resolution=measured("resolution"),
    )


def peak_from_cells(
    cells: Sequence[str],
    columns: dict[str, int],
    required: Callable[[str], float],
    optional: Callable[[str], float | None],
    per_minute: float = 1,
) -> Peak:
    texts = {field: cells[column] if column < len(cells) else "" for field, column in columns.items()}
    rt, area = required(texts.pop("rt_min")), required(texts.pop("area"))
    stated = {field: optional(text) for field, text in texts.items()}
    for field in ("start_min", "end_min"):
        if (time := stated.get(field)) is not None:
            stated[field] = time / per_minute
    return vendor_peak(rt / per_minute, area, **stated)


def read_peak_list(table: Table, columns: dict[str, int], notes: Notes) -> Chromatogram:
    """As version 1 of the reader takes a list. Later ones use `peak_layout.read_whole_list`."""
    # A row of totals has no time, and a compound that was not found has no area.
    rows = [
        row
        for row in table.rows
        if not headings.find(
            [next(filter(None, row.cells))], ("total", "totals", "sum", "总计", "合计", "总量")
        )
        and any(map(is_number, row.cells))
        and table.number(row, columns["area"]) is not None
    ]
    if not rows:
        raise FormatError("The list of peaks is empty.")
    sample_at = table.find_column(*SAMPLE)
    samples = set() if sample_at is None else {row.cells[sample_at] for row in rows} - {""}
    if len(samples) > 1:
        raise FormatError(
            "The list has peaks of several samples. Give each its own file, or use a table of areas."
        )
    peaks = peaks_of_rows(table, rows, columns, notes)
    unit = table.unit(columns["height"]) if "height" in columns else None
    channel = Channel("peaks", None, unit, vendor_peaks=tuple(sorted(peaks, key=lambda peak: peak.rt_min)))
    return Chromatogram("peak-list", (channel,), sample=samples.pop() if samples else None)


def peaks_of_rows(table: Table, rows: list[Row], columns: dict[str, int], notes: Notes) -> list[Peak]:
    figures = [{field: table.number(row, column) for field, column in columns.items()} for row in rows]
    times: list[float] = []
    areas: list[float] = []
    for row, stated in zip(rows, figures, strict=True):
        time, area = stated.pop("rt_min"), stated.pop("area")
        if time is None or area is None or time < 0 or area < 0:
            raise FormatError(
                "Line %(line)d: a peak needs a time and an area that are not negative.", line=row.line
            )
        if time in times[-1:]:
            raise FormatError("Line %(line)d: time runs backward or repeats.", line=row.line)
        times.append(time)
        areas.append(area)
    scale = headings.per_minute(table.unit(columns["rt_min"])) or assumed_per_minute(max(times), 0, notes)
    peaks = []
    for time, area, stated in zip(times, areas, figures, strict=True):
        bounds = {
            key: value / scale for key, value in stated.items() if key.endswith("_min") and value is not None
        }
        peaks.append(vendor_peak(time / scale, area, **(stated | bounds)))
    return peaks


def in_seconds(channel: Channel, header: Sequence[str], columns: dict[str, int], notes: Notes) -> Channel:
    """Applies the units in the headings: areas become signal × seconds, and heights that same signal."""
    heading = header[columns["area"]]
    stated = headings.area_unit(heading)
    if stated is None and (words := headings.split_unit(heading)[1]) and not headings.wavelength_in(words):
        notes.warn(
            Message("The unit “%(unit)s” is not known, so the figures were taken as they stand.", unit=words)
        )
    unit, seconds = stated or (None, 1)
    height_unit = headings.known_unit(header[columns["height"]]) if "height" in columns else None
    ratio = unit_ratio(height_unit, unit) if height_unit and unit else 1
    peaks = tuple(
        replace(peak, area=peak.area * seconds, height=peak.height * ratio if peak.height and ratio else None)
        for peak in channel.vendor_peaks
    )
    return replace(channel, unit=unit or height_unit, vendor_peaks=peaks)


def check_total(peaks: Sequence[Peak], total: float | None) -> None:
    """A report's own sum shows whether a row was lost, within the rounding of the printed areas."""
    found = sum(peak.area for peak in peaks)
    rounding = 0.5 * len(peaks) if all(peak.area.is_integer() for peak in peaks) else 0.05 * len(peaks)
    if total is not None and abs(found - total) > rounding + 1e-6 * total:
        raise FormatError(
            "The areas add up to %(found).8g, and the report's total is %(total).8g: a row is missing or damaged.",
            found=found,
            total=total,
        )
