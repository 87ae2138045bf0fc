"""What the names of a record's files say of their order, and of files that are missing."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise, takewhile
from pathlib import Path

_MONTHS = (
    "jan(?:uary?)?", "feb(?:ruary?)?", "mar(?:ch)?|m(?:ä|ae)rz?", "apr(?:il)?", "ma[yi]",
    "jun[ei]?", "jul[yi]?", "aug(?:ust)?", "sep(?:t|tember)?", "o[ck]t(?:ober)?", "nov(?:ember)?",
    "de[cz](?:ember)?",
)  # fmt: skip
_PARTS = {
    "YYYY": r"(?P<year>(?:19|20)\d\d)",
    "YY": r"(?P<year>\d\d)",
    "MM": r"(?P<month>\d\d)",
    "M": r"(?P<month>\d\d?)",
    "Mon": f"(?P<month>{'|'.join(_MONTHS)})",
    "DD": r"(?P<day>\d\d)",
    "D": r"(?P<day>\d\d?)",
    "time": r"(?:[-_t ](?P<hour>[01]\d|2[0-3])(?:[-_.:h]?(?P<minute>[0-5]\d)(?:[-_.:]?\d\d)?)?)?",
    "W": r"(?:[ck]?w|wk|week)[-_ ]?(?P<week>\d\d?)",
    "WW": r"(?P<week>\d\d)",
    "Q": r"q(?P<quarter>[1-4])",
    "-": r"[-_./ ]",
    "?": r"[-_./, ]{0,2}",
    "...": r"\D{1,12}",
}
# The first line in which some form fits every name is taken. Of its forms, the most regular wins.
_WITH_A_YEAR = (
    ("YYYY - M - D time", "YYYY MM DD time", "D - M - YYYY time", "M - D - YYYY time",
     "DD MM YYYY", "MM DD YYYY", "D ? Mon ? YYYY", "Mon ? D ... YYYY", "YYYY ? Mon ? D"),
    ("YYYY ? W", "W ... YYYY", "YYYY ? Q", "Q ? YYYY"),
    ("Mon ? YYYY", "YYYY ? Mon"),
    ("YYYY ... M", "YYYY MM", "M - YYYY", "MM YYYY", "YYYY - WW"),
)  # fmt: skip
_LIKE_COUNTERS = (
    "YY ? MM", "MM ? YY", "Mon ? YY", "YY ? W", "YY ? Q", "Q ? YY", "YY ? MM ? DD", "DD ? MM ? YY",
    "MM ? DD ? YY",
)  # fmt: skip
_DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "fortnight": 14, "month": 30.44, "quarter": 91.3}
_DAYS |= {"year": 365.25}
_SLACK = 0.2  # of a period: a month's record may be fetched some days early or late
_GAP = 1.7  # periods


@dataclass(frozen=True)
class Series:
    """Where each name stands, counted in `period`s. `period` is "" for a plain counter.

    `is_paced` is False if the names give an order, but no step at which a file is due.
    """

    places: list[float]
    period: str
    is_paced: bool = True

    @property
    def order(self) -> list[int]:
        return sorted(range(len(self.places)), key=self.places.__getitem__)

    @property
    def periods(self) -> int:
        """How many have a file."""
        return len(set(self.places))

    @property
    def days(self) -> float:
        """The least time that the files stand for; 0 if their names do not tell."""
        return self.periods * _DAYS.get(self.period, 0) * self.is_paced

    def _neighbours(self, are: Callable[[float], bool]) -> list[tuple[int, int]]:
        return [(a, b) for a, b in pairwise(self.order) if are(self.places[b] - self.places[a])]

    @property
    def gaps(self) -> list[tuple[int, int]]:
        return self._neighbours(lambda step: self.is_paced and step > _GAP)

    @property
    def doubles(self) -> list[tuple[int, int]]:
        """Names of one period; none if every period has as many, as for a front and a rear."""
        alike = len({self.places.count(place) for place in self.places}) == 1
        return [] if alike else self._neighbours(lambda step: step == 0)

    @property
    def uneven(self) -> list[tuple[int, int]]:
        """Neighbours of which it cannot be told whether a file is missing between them."""
        if not self.is_paced:
            return self._neighbours(bool)
        return self._neighbours(lambda step: 0 < step <= _GAP and abs(step - 1) > _SLACK)

    @property
    def faults(self) -> int:
        return len(self.gaps) + len(self.doubles) + len(self.uneven)


def short_names(files: Sequence[Path]) -> list[str]:
    """The files' names, with those folders that tell them apart."""
    paths = [Path(os.path.normpath(file)).parts for file in files]
    folders = zip(*(parts[:-1] for parts in paths), strict=False)
    shared = len(list(takewhile(lambda names: len(set(names)) == 1, folders)))
    return ["/".join(parts[shared:]) for parts in paths]


def _place(name: str, form: str) -> tuple[float, str] | None:
    """The date in a name as a count of days, weeks, months or quarters, and which of those."""
    pattern = "".join(_PARTS[part] for part in form.split())
    start = r"(?<![a-z])" if form.startswith(("W", "Q")) else r"(?<!\d)" * (form[:3] != "Mon")
    end = r"(?![a-z])" if form.endswith("Mon") else r"(?!\d)"
    if not (match := re.search(start + pattern + end, name.lower())):
        return None
    told = {key: text for key, text in match.groupdict().items() if text}
    if told.get("month", "").isalpha():
        named = (i for i, each in enumerate(_MONTHS, 1) if re.fullmatch(each, told["month"]))
        told["month"] = str(next(named))
    value = {key: int(text) for key, text in told.items()}
    year = value["year"] + 2000 * (value["year"] < 100)
    if "quarter" in value:
        return 4 * year + value["quarter"], "quarter"
    try:
        if "week" in value:
            return date.fromisocalendar(year, value["week"], 1).toordinal() // 7, "week"
        day = date(year, value["month"], value.get("day", 1))
    except ValueError:
        return None
    if "day" not in value:
        return 12 * year + day.month, "month"
    return day.toordinal() + (value.get("hour", 0) + value.get("minute", 0) / 60) / 24, "day"


def _steps(places: Sequence[float]) -> list[float]:
    return [later - earlier for earlier, later in pairwise(sorted(set(places)))]


def _by_days(days: list[float]) -> Series:
    """Dates are a day, a week or a month apart, whichever most of them are."""
    steps = _steps(days)
    fitting = {
        period: sum(abs(step / length - 1) <= _SLACK for step in steps)
        for period, length in _DAYS.items()
    }
    period = max(fitting, key=fitting.__getitem__)
    series = Series([day / _DAYS[period] for day in days], period, fitting[period] > 0)
    skipped = (range(int(days[a]) + 1, int(days[b])) for a, b in series.gaps)
    if period == "day" and series.gaps and all(day % 7 in (6, 0) for r in skipped for day in r):
        return Series(days, period, is_paced=False)  # only weekends, when the part may have rested
    return series


def _by_counts(counts: list[float], period: str) -> Series:
    """Every third month may be a quarter's record, and 100, 200, 300 need not be a counter."""
    steps = _steps(counts)
    if period:
        return Series(counts, period, len(steps) < 2 or set(steps) not in ({3}, {6}, {12}))
    return Series(counts, period, min(steps) <= 3)


def _dated(names: Sequence[str], forms: Sequence[str]) -> Iterator[Series]:
    for form in forms:
        found = [place for name in names if (place := _place(name, form))]
        if len(found) == len(names) and len(set(found)) > 1:
            places, period = [place for place, _ in found], found[0][1]
            yield _by_days(places) if period == "day" else _by_counts(places, period)


def shape(name: str) -> str:
    """A name without its numbers and the names of months."""
    return re.sub("|".join([r"\d+", *_MONTHS]), "#", name.lower())


def _counted(names: Sequence[str]) -> Iterator[Series]:
    """By the one number that differs between the names."""
    numbers = [[float(digits) for digits in re.findall(r"\d+", name)] for name in names]
    if len(set(map(len, numbers))) > 1:
        return
    varying = [list(each) for each in zip(*numbers, strict=True) if len(set(each)) > 1]
    if len(varying) == 1 and len(set(varying[0])) == len(names):
        beside_words = len(set(map(shape, names))) > 1  # as in autumn2025 and spring2026
        if not (beside_words and 1900 < min(varying[0]) < 2100):
            yield _by_counts(varying[0], "")


def _most_regular(readings: list[Series]) -> Series | None:
    """None if another reading, as of 03-04-2025, may be right too and gives another order."""

    def irregularity(series: Series) -> tuple[int, int, int]:
        return series.faults, len(series.uneven), round(max(series.places) - min(series.places))

    best = min(readings, key=irregularity)
    rivals = [each for each in readings if best.uneven or irregularity(each) == irregularity(best)]
    return best if all(each.order == best.order for each in rivals) else None


def has_date(name: str) -> bool:
    return any(_place(name, form) for forms in _WITH_A_YEAR for form in forms)


def series_of(names: Sequence[str]) -> Series | None:
    """What dates or a counter in all the names say, or None if the names are not understood."""
    stems = [os.path.splitext(name)[0] for name in names]
    for forms in _WITH_A_YEAR:
        if readings := list(_dated(stems, forms)):
            return _most_regular(readings)
    readings = [*_counted(stems), *_dated(stems, _LIKE_COUNTERS)]
    return _most_regular(readings) if readings else None
