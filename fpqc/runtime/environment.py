"""Reading the variables that the settings depend on. A wrong one ends the program with one line."""

import os
from collections.abc import Collection
from pathlib import Path
from urllib.parse import SplitResult, parse_qs, unquote, urlsplit
from zoneinfo import ZoneInfo


def whole_number(name: str, default: int, least: int = 0) -> int:
    text = os.environ.get(name, "").strip() or str(default)
    if not text.isdecimal() or int(text) < least:
        raise SystemExit(f"fpqc: {name} must be a whole number, {least} or more.")
    return int(text)


def choice(name: str, default: str, choices: Collection[str]) -> str:
    text = os.environ.get(name, "").strip() or default
    for one in choices:
        if one.lower() == text.lower():
            return one
    raise SystemExit(f"fpqc: {name} must be one of {', '.join(choices)}.")


def choices(name: str, allowed: Collection[str]) -> list[str]:
    given = os.environ.get(name, "").lower().replace(",", " ").split()
    if not set(given) <= set(allowed):
        raise SystemExit(f"fpqc: {name} must list some of {', '.join(allowed)}.")
    return given


def file(name: str) -> str | None:
    text = os.environ.get(name, "").strip()
    if text and not Path(text).is_file():
        raise SystemExit(f"fpqc: {name} must name a file, and there is none at {text}.")
    return text or None


def time_zone(name: str) -> str:
    text = os.environ.get(name, "").strip()
    try:
        return text and ZoneInfo(text).key
    except (KeyError, ValueError, OSError):
        raise SystemExit(f"fpqc: {name} must name a time zone, such as Asia/Shanghai.") from None


def url(name: str, *schemes: str) -> SplitResult | None:
    """Checked here, because the libraries quote a URL that they cannot read, password and all."""
    if not (text := os.environ.get(name, "").strip()):
        return None
    try:
        parts = urlsplit(text)
        if parts.scheme in schemes and parts.port != 0 and "@" not in parts.path + parts.fragment:
            return parts
    except ValueError:
        pass
    raise SystemExit(
        f"fpqc: {name} must be a URL that starts with {schemes[0]}://. In a password, write / ? # as %2F %3F %23."
    )


def site_url(name: str) -> SplitResult | None:
    parts = url(name, "https", "http")
    if parts and (not parts.hostname or parts.username or parts.path.strip("/") or parts.query):
        raise SystemExit(f"fpqc: {name} must be a host with no path, such as https://fpqc.example.org.")
    return parts


def passwords_in(*urls: SplitResult | None) -> list[str]:
    written = [parts.password for parts in urls if parts and parts.password]
    in_query = [one for parts in urls if parts for one in parse_qs(parts.query).get("password", [])]
    return [*written, *map(unquote, written), *in_query]
