"""The words by which time is recognised, in column names and in dates.

They are English, German, French, Spanish, Italian, Portuguese and Dutch.
"""

import re
import unicodedata
from typing import Any

_MONTHS = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAYS = (
    "monday tuesday wednesday thursday friday saturday sunday "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lundi mardi mercredi jeudi vendredi samedi dimanche"
)
# Each name, and its abbreviations of three and four letters. "jui" is June or July.
_MONTH_NUMBERS = {
    name[:length]: number
    for number, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_WEEKDAY_WORDS = {
    name[:length] for name in _WEEKDAYS.split() for length in (2, 3, 4, 5, None)
}

# The names of the parts of a date, from the longest to the shortest.
PART_NAMES = {
    "year": r"(water|fiscal|hydro\w*)?.?(year|yr)|yyyy|yy|wy|fy"
    "|jahr|ann[eé]e|a[nñ]o|anno|jaar",
    "quarter": "quarter|qtr|quartal|trimestre|kwartaal",
    "month": "month|mon|mo|mm|mnth|monat|mois|m[eê]s|mese|maand",
    "week": "week|wk|woche|kw|semaine|semana|settimana",
    "day of year": "doy|day.?of.?year|julian.?day",
    "day": "day|dy|dd|tag|jour|d[ií]a|giorno|dag",
    "hour": "hour|hour.?ending|he|h|hr|hh|hhmm|time|stunde|heure|hora|ora|uur",
    "minute": "minute|min|mm|mn",
    "second": "second|sec",
    "weekday": "weekday|dow|day.?of.?week",
}
_PLAIN_PARTS = "year", "month", "day of year", "day", "hour", "minute"
_TIME_NAME = re.compile(
    r"(.*[ _])?(year|yr|date|time|datetime|timestamp|epoch|unix|day|month|t"
    r"|datum|zeit|zeitstempel|jahr|ann[eé]e|fecha|a[nñ]o|tijd"
    r"|zeitpunkt|yyyy[-./]?mm[-./ dh]*)s?"
    r"(?:(?<!\bt)(?:[ _]*[(\[].*[)\]]|[ _](?:s|ms|utc|gmt|local)))?",
    re.IGNORECASE,
)
_SERIES_NAME = re.compile(
    r"(.*(instance|station|stn|site|series|gauge|gage|sensor|channel|store|unit)"
    r"|(.*[\W_]|.*(?-i:[a-z](?=I)))?id)([ _]?(id|no|nr|number|code))?",
    re.IGNORECASE,
)


def month_number(word: str) -> int | None:
    """Return the month of which a lower-case word is the name or its abbreviation."""
    unaccented = unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode()
    return _MONTH_NUMBERS.get(unaccented)


def is_weekday(word: str) -> bool:
    return word in _WEEKDAY_WORDS


def is_time_name(name: Any) -> bool:
    """Return whether a column's name says that it holds time, as "Time (UTC)" does."""
    return isinstance(name, str) and bool(_TIME_NAME.fullmatch(name.strip()))


def is_series_name(name: Any) -> bool:
    """Return whether a column's name says that it tells series apart."""
    return isinstance(name, str) and bool(_SERIES_NAME.fullmatch(name.strip()))


def names_time(name: Any) -> bool:
    """Return whether a column's name is that of a time, or of a part of one."""
    return is_time_name(name) or any(names_a_part(name, part) for part in _PLAIN_PARTS)


def is_fiscal_year(name: Any) -> bool:
    """Return whether a name is that of a year which need not begin in January."""
    return bool(re.match("(?i)water|fiscal|hydro|wy|fy", str(name)))


def names_a_part(name: Any, part: str) -> bool:
    """Return whether a column's name is one of those for this part of a date."""
    return bool(re.fullmatch(PART_NAMES[part], str(name).strip(), re.IGNORECASE))
