"""Dates as data systems and people write them, without guessing between day and month."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, timezone

from fpqc.formats.errors import AmbiguityError
from fpqc.formats.names import plain
from fpqc.formats.parsing.read_log import Notes
from fpqc.messages import Message

_MONTHS = (
    *("jan", "feb|fev|fév", "mar|mär|mrz", "apr|abr|avr", "may|mai", "jun|juin", "jul|juil", "aug|ago|aoû"),
    *("sep|set", "oct|okt|out", "nov", "dec|dez|dic|déc"),
)
_STAMP = re.compile(r"(\d{4})(\d\d)(\d\d)(?:(\d\d)(\d\d)(\d\d))?(?![\d./])")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/.,年] ?(\d\d?) ?[-/.,月] ?(\d\d?)(?!\d)")
_YEAR_LAST = re.compile(r"(?<!\d)(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
_DAY_AND_NAME = re.compile(r"(?<![\d:])(\d\d?)[-/. ]*([^\W\d]{3,})[-/., ]*(\d{4}|\d\d)(?![\d:])")
_NAME_AND_DAY = re.compile(r"([^\W\d]{3,})\.? (\d\d?)(?:st|nd|rd|th)?,? (\d{4})")
_CLOCK = re.compile(r"(?<![\d+:])(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?")
_OFFSET = re.compile(r"([+-])(\d\d):?(\d\d)\W*$")
_LOOSE_OFFSET = re.compile(
    r"(?:(?<=\d{6})|(?<=:\d\d)|(?<=[AP]M)|(?<=UTC)|(?<=GMT)) ?([+-]) *(\d\d?)(?::?(\d\d))?$"
)
_SHORT_YEAR_FIRST = re.compile(r"(?<!\d)(\d\d) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?)(?!\d)")
_SERIAL_ZERO = datetime(1899, 12, 30)
_FIRST_YEAR, _LAST_YEAR = 1970, 2100


def acquisition_time(text: str | None, notes: Notes, other_dates: Iterable[str] = ()) -> datetime | None:
    """Doubt about the date is a warning, for the trace is still good."""
    if not text:
        return None
    dates, tidy = [text, *other_dates], text
    if notes.rules.reads_local_times:
        tidy = _LOOSE_OFFSET.sub(lambda zone: f" {zone[1]}{zone[2]:0>2}{zone[3] or '00'}", text.strip())
    try:
        if notes.rules.allows_year_first:
            moment = moment_among(tidy, possible_orders(dates), notes.options.date_order)
        else:
            moment = parse_moment(tidy, proven_order(dates) or notes.options.date_order)
    except AmbiguityError as doubt:
        notes.warn(doubt.message, settled_by="date_order")
        return None
    if moment is None:
        notes.warn(Message("The acquisition time %(value)s is not a possible date.", value=text))
    return moment


def possible_orders(texts: Iterable[str]) -> tuple[str, ...]:
    """The orders that fit all these dates. Chinese puts the year first, even when it has two digits."""
    dates = [text for text in (plain(text[:200]) for text in texts) if not _YEAR_FIRST.search(text)]
    dates = [text for text in dates if _YEAR_LAST.search(text)]
    proven = proven_order(dates)
    orders = (proven,) if proven else ("dmy", "mdy")
    return ("ymd", *orders) if dates and all(map(_with_year_first, dates)) else orders


def moment_among(text: str, orders: tuple[str, ...], answer: str | None) -> datetime | None:
    """As `parse_moment`, for one of the dates that left these `orders` possible."""
    year_first = _with_year_first(plain(text[:200]))
    if year_first and ("年" in text or (answer == "ymd" and "ymd" in orders)):
        return parse_moment(year_first, None)
    if year_first and "ymd" in orders and answer not in orders:
        raise AmbiguityError(
            "The date %(value)s may have the year first or last. Choose the order.",
            option="date_order",
            choices=orders,
            value=text[:40],
        )
    others = [order for order in orders if order != "ymd"]
    return parse_moment(text, others[0] if len(others) == 1 else answer if answer in others else None)


def from_serial(text: str) -> datetime | None:
    """A spreadsheet's count of days, which a date becomes when its cell loses its format."""
    found = re.fullmatch(r"(\d{5})(?:[.,]\d+)?", plain(text), re.ASCII)
    day = _SERIAL_ZERO + timedelta(days=int(found[1])) if found else None
    return day if day and _FIRST_YEAR <= day.year <= _LAST_YEAR else None


def _with_year_first(text: str) -> str | None:
    """The text with its year in full, if it may begin with a year of two digits."""
    found = None if _YEAR_FIRST.search(text) else _SHORT_YEAR_FIRST.search(text)
    if not found or not (1 <= int(found[2]) <= 12 and 1 <= int(found[3]) <= 31):
        return None
    century = 20 if int(found[1]) < _FIRST_YEAR % 100 else 19
    return f"{text[: found.start()]}{century}{text[found.start() :]}"


def proven_order(texts: Iterable[str]) -> str | None:
    """The order of day and month, if dates such as 27/02/2025 show it and none contradicts it."""
    orders = set()
    for text in map(plain, texts):
        if not _YEAR_FIRST.search(text) and (found := _YEAR_LAST.search(text)):
            first, second = int(found[1]), int(found[3])
            if min(first, second) <= 12 < max(first, second):
                orders.add("dmy" if first > 12 else "mdy")
    return orders.pop() if len(orders) == 1 else None


def parse_moment(text: str, order: str | None) -> datetime | None:
    """None if it is no date. A zone's abbreviation is ignored: CST is both China's and Chicago's."""
    text = plain(text[:200]).strip().lower()
    try:
        if stamp := _STAMP.match(text):
            year, month, day = map(int, stamp.groups()[:3])
            rest = text[stamp.end() :]
            rest = f"{stamp[4]}:{stamp[5]}:{stamp[6]}{rest}" if stamp[4] else rest
        elif found := _day(text, order):
            year, month, day, match = found
            rest = f"{text[: match.start()]} {text[match.end() :]}"
        else:
            return None
        if year < 100:
            year += 2000 if year < _FIRST_YEAR % 100 else 1900
        return _with_clock(datetime(year, month, day), rest) if _FIRST_YEAR <= year <= _LAST_YEAR else None
    except AmbiguityError:
        raise
    except ValueError:
        return None


def _day(text: str, order: str | None) -> tuple[int, int, int, re.Match[str]] | None:
    if found := _YEAR_FIRST.search(text):
        return int(found[1]), int(found[2]), int(found[3]), found
    if (found := _DAY_AND_NAME.search(text)) and (month := _month(found[2])):
        return int(found[3]), month, int(found[1]), found
    if (found := _NAME_AND_DAY.search(text)) and (month := _month(found[1])):
        return int(found[3]), month, int(found[2]), found
    if not (found := _YEAR_LAST.search(text)):
        return None
    first, second = int(found[1]), int(found[3])
    # No country writes the month first with dots.
    order = order or proven_order([text]) or ("dmy" if found[2] == "." or first == second else None)
    if order is None and 0 < min(first, second) <= 12:
        raise AmbiguityError(
            "The date %(value)s may have the day or the month first. Choose the order.",
            option="date_order",
            choices=("dmy", "mdy"),
            value=found[0],
        )
    return (int(found[4]), second, first, found) if order == "dmy" else (int(found[4]), first, second, found)


def _month(name: str) -> int | None:
    return next((number for number, starts in enumerate(_MONTHS, start=1) if re.match(starts, name)), None)


def _with_clock(day: datetime, text: str) -> datetime:
    clock = _CLOCK.search(text)
    if clock is None:
        return day
    hour, after = int(clock[1]), text[clock.end() :]
    if re.match(r"\s*p\.? ?m", after) or re.search("下午|晚上", text):
        hour = hour % 12 + 12
    elif re.match(r"\s*a\.? ?m", after) or "上午" in text:
        hour %= 12
    zone = UTC if re.search(r"(?:^z|\butc|\bgmt)$", after.strip()) else None
    if offset := _OFFSET.search(after):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3]))
        zone = timezone(-span if offset[1] == "-" else span)
    return day.replace(hour=hour, minute=int(clock[2]), second=int(clock[3] or 0), tzinfo=zone)
