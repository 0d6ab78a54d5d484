"""Points in time, as files give them."""

import re
from datetime import UTC, datetime

from emulator.units import TIME

FIRST_DATE_S = 1e8  # a later time is counted from 1970; this one is in 1973

_NUMBER = re.compile(r"\d{1,19}(\.\d*)?", re.ASCII)
_OF_DAY = re.compile(r"(?:(\d{1,4}):)?(\d\d?):([0-5]\d):([0-5]\d(?:\.\d+)?)", re.ASCII)
_EXAMPLE = "2024-05-01T10:00:00Z"


def parse_moment(text: str) -> tuple[float, bool | None]:
    """Seconds; and for a date, whether it gave its zone. One that does not is in UTC."""
    if _NUMBER.fullmatch(text):
        return float(text), None
    if match := _OF_DAY.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups())
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds, None
    if re.match(r"\d\d?[/.-]\d\d?[/.-]\d\d", text):
        raise ValueError(f"'{text[:40]}' may have its day or its month first; write {_EXAMPLE}")
    if not re.match(r"\d{4}[-/]\d|\d{8}[Tt]", text):
        return TIME.parse(text), None
    spelling = re.sub(r" ?(UTC|GMT|Z)$", "Z", text.upper().replace("/", "-"))
    try:
        date = datetime.fromisoformat(re.sub(r" (?=[-+]\d)", "", spelling))
        time_s = (date if date.tzinfo else date.replace(tzinfo=UTC)).timestamp()
    except (ValueError, OverflowError):
        raise ValueError(f"'{text[:40]}' is not a date such as {_EXAMPLE}") from None
    return time_s, date.tzinfo is not None


def show_moment(time_s: float) -> str:
    if not FIRST_DATE_S <= time_s < 1e11:
        return str(TIME.format(time_s))
    return datetime.fromtimestamp(time_s, UTC).isoformat().replace("+00:00", "Z")
