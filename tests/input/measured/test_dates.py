"""Dates and times as people export them."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from workbench import InputError

FIRST = datetime(2025, 3, 12, 22)
HOURS = [0, 0.5, 1, 2, 14, 15.25]
MOMENTS = [FIRST + timedelta(hours=hours) for hours in HOURS]


def rows(form, moments=MOMENTS, header="time,price", delimiter=","):
    return "\n".join([header, *(f"{moment:{form}}{delimiter}{k}" for k, moment in enumerate(moments))]) + "\n"


def newest_first(text):
    header, *lines = text.splitlines()
    return "\n".join([header, *reversed(lines)])


ISO = rows("%Y-%m-%d %H:%M")
SPELT = {
    "iso": ISO,
    "zone": rows("%Y-%m-%dT%H:%M:%S.000Z"),
    "offset": rows("%Y-%m-%d %H:%M-05:00"),
    "abbreviation": rows("%Y/%m/%d %H:%M CET"),
    "compact": rows("%Y%m%dT%H%M%S"),
    "digits": rows("%Y%m%d%H%M"),
    "day first": rows("%d/%m/%Y %H:%M"),
    "month first": rows("%m/%d/%y %I:%M:%S %p"),
    "month names": rows("%a %d-%b-%Y %H:%M"),
    "american": rows('"%B %d, %Y, %I:%M %p"'),
    "chinese": rows("%Y年%m月%d日 %H:%M"),
    "tabs": rows("%d.%m.%Y %H:%M", header="time\tprice", delimiter="\t"),
    "periods": rows("%d.%m.%Y %H:%M - %d.%m.%Y 23:59"),
    "two columns": rows("%d.%m.%Y;%H:%M", header="Datum;Zeit;Preis", delimiter=";").replace("\n", ",0\n"),
    "from and to": rows("%d.%m.%Y,%H:%M,23:59,DE", header="date,from,to,area,EUR"),
    "spaces": rows("%Y-%m-%d %H:%M", header="date time price", delimiter=" "),
    "series": ISO.replace("time,", ","),
    "title": "Prices\nfrom,2025-03-12,to,2025-03-13\nrows,6\n\n" + ISO.replace("price", "EUR"),
    "no header": ISO.partition("\n")[2],
    "among others": rows("7,%Y-%m-%d %H:%M", header="load,time,Price [EUR]"),
    "newest first": newest_first(ISO),
    "newest day first": "\n".join(ISO.splitlines()[k] for k in (0, 4, 5, 6, 1, 2, 3)),
    "24:00": ISO.replace("13 00:00", "12 24:00"),
    "midnight alone": ISO.replace("13 00:00", "13"),
}


@pytest.mark.parametrize("content", SPELT.values(), ids=SPELT)
def test_every_spelling_gives_the_same_table(table, content):
    curve, calendar, _ = table(content, "unit: h")
    assert (curve.arguments.tolist(), curve.values.tolist()) == (HOURS, list(range(6)))
    assert (calendar.origin.replace(tzinfo=None), calendar.unit) == (FIRST, "h")


@pytest.mark.parametrize(
    ("content", "keys", "arguments"),
    [
        (ISO, "unit: min, origin: 2025-03-12 23:00", [60 * hours - 60 for hours in HOURS]),
        (SPELT["day first"], "unit: h, origin: 12/03/2025", [hours + 22 for hours in HOURS]),
        (SPELT["zone"], "unit: h, zone: Europe/Berlin, origin: 2025-03-12 23:00", HOURS),
        ("d,t,p\n2025-01-31,23:00-23:30,1\n2025-01-31,23:30-24:00,1\n2025-02-01,00:00-00:30,1", "unit: h", HOURS[:3]),
        ("d,h,p\n2025-01-31,23,1\n2025-01-31,24,1\n2025-02-01,1,1", "unit: h, columns: [d, h, p]", [0, 1, 2]),
        ("d,h,p\n2025-01-31,23,1\n2025-02-01,0,1", "unit: h, columns: [d, h, p]", [0, 1]),
        ("01.02.2025,1\n02.02.2025,1", "unit: d", [0, 1]),
        ("01/02/2025,1\n02/02/2025,1", "unit: d, dates: month first", [0, 31]),
        ("6:00,1\n24:00,1", "unit: h, origin: '0:00'", [6, 24]),
        ("2025-01-01 00:00:00.25,1\n2025-01-01 00:00:01,1", "unit: s", [0, 0.75]),
    ],
)
def test_what_is_counted_from_where(table, content, keys, arguments):
    assert table(content, keys).function.arguments.tolist() == arguments


def test_dates_may_be_the_first_of_two_arguments(table):
    content = "t,x,p\n" + "".join(f"2025-01-0{day} 00:00,{x},{day * x}\n" for day in (3, 1) for x in (1, 2))
    surface = table(content, "unit: d, columns: [t, x, p]").function
    assert (surface.axes[0].tolist(), surface.values.tolist()) == ([0, 2], [[1, 2], [3, 6]])


NIGHTS = [
    ("Europe/Berlin", "2025-03-29 20:00"),
    ("Europe/Berlin", "2025-10-25 20:00"),
    ("America/New_York", "2025-03-09 02:00"),
    ("America/New_York", "2025-11-02 01:00"),
]


@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(("zone", "begins"), NIGHTS)
def test_the_night_on_which_the_clocks_change(table, zone, begins, minutes):
    passed = list(range(0, 600, minutes))
    first = datetime.fromisoformat(begins).replace(tzinfo=UTC)
    moments = [(first + timedelta(minutes=each)).astimezone(ZoneInfo(zone)) for each in passed]
    naive = rows("%Y-%m-%d %H:%M", moments)
    header, *lines = naive.splitlines()
    by_clock = "\n".join([header, *sorted(lines, key=lambda line: line[:16])])
    cases = [(rows("%Y-%m-%dT%H:%M%z", moments), ""), (newest_first(rows("%Y-%m-%dT%H:%M%z", moments)), "")]
    for content in (naive, newest_first(naive), by_clock):
        with pytest.raises(InputError, match=r"p\.csv, line \d+: .* as when clocks change.* 'zone: "):
            table(content, "unit: min")
        cases.append((content, f", zone: {zone}"))
    for content, keys in cases:
        curve, calendar, _ = table(content, "unit: min" + keys)
        assert (curve.arguments.tolist(), curve.values.tolist()) == (passed, list(range(len(passed))))
        assert calendar.origin == first


@pytest.mark.parametrize(("month", "day", "hours"), [(3, 30, 23), (10, 26, 25)])
def test_numbered_hours_on_a_day_of_another_length(table, month, day, hours):
    days = {day - 1: 24, day: hours, day + 1: 24}
    content = "d,h,p\n" + "".join(f"2025-{month}-{each},{hour + 1},0\n" for each in days for hour in range(days[each]))
    with pytest.raises(InputError, match="clocks change"):
        table(content, "unit: h, columns: [d, h, p]")
    curve = table(content, "unit: h, columns: [d, h, p], zone: Europe/Rome").function
    assert curve.arguments.tolist() == list(range(48 + hours))


SPRING = rows("%Y-%m-%d %H:%M", [datetime(2025, 3, 30, hour) for hour in range(6)])


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (ISO, {}, "line 2: '2025-03-12 22:00' is a date or a time"),
        ("t,p\n03/03/2025,1\n04/03/2025,2", {"unit": "d"}, "line 3: .* 4 March 2025 or 3 April 2025"),
        ("t,p\n25-03-12,1\n25-03-13,2", {"unit": "d"}, "line 2: .* 25 March 2012 or 12 March 2025"),
        (SPELT["day first"], {"unit": "h", "dates": "month first"}, "line 5: .* not a date with the month first"),
        (ISO.replace("23:00", "23:00Z"), {"unit": "h"}, "line 4: Some times have a zone"),
        (ISO, {"unit": "h", "origin": "2025-03-12 00:00Z"}, "It has a zone, and the table has none"),
        (SPRING, {"unit": "h", "zone": "Europe/Berlin"}, "line 4: Clocks in Europe/Berlin skip 2025-03-30 02:00"),
        (SPRING.replace("2025-03-30 02:00,2\n", ""), {"unit": "h"}, "line 4: The time goes from 01:00 to 03:00"),
        (rows("%Y-%m-%d,%H", MOMENTS[2:], "date,time,price"), {"unit": "h"}, "line 5: .* three times"),
        (rows("%Y-%m-%d %H:%M,1", header="at,a,b"), {"unit": "h"}, "2 columns of values"),
        (rows("%Y-%m-%d,%H:%M,1", header="day,at,a,b [EUR]"), {"unit": "h"}, "2 columns of values"),
        ("day,hour,b\n0,0,1\n1,24,1", {}, r"The pair \(0, 24\) has no row"),
    ],
)
def test_each_setting_that_a_message_offers_works(table, content, keys, message):
    def read(keys):
        return table(content, ", ".join(f"{key}: {value}" for key, value in keys.items()))

    with pytest.raises(InputError, match=rf"p\.csv.*{message}") as refusal:
        read(keys)
    offers = re.findall(r"'([a-z]+): ([^']+)'", str(refusal.value))
    assert offers
    for key, value in offers:
        assert len(read(keys | {key: value}).function.arguments) > 1


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (ISO.replace("22:00,0", "22:00,"), "", "line 2: In column 'price', a value is missing"),
        (ISO.replace("2025-03-12 22:00", "noon"), "", "line 2: 'noon' is not a date"),
        (ISO.replace("03-13 12", "02-30 12"), "", "line 6: '2025-02-30' is not a date"),
        (ISO.replace("12:00", "25:00"), "", "line 6: '2025-03-13 25:00' is not a date"),
        (ISO.replace("2025-03-12 23:00", ""), "", "line 4: A date or a time is missing"),
        (ISO.replace("22:30", "23:30"), "", "line 4: .* backwards, from 2025-03-12 23:30 to 2025-03-12 23:00"),
        (newest_first(ISO.replace("22:30", "23:30")), "", "line 5: .* backwards"),
        ("13/01/2025,1\n01/14/2025,1", "", "line 2: .* has the month first, and rows above it do not"),
        (ISO, "zone: berlin", "Did you mean 'Europe/Berlin'"),
        (ISO, "zone: ../x", "There is no zone"),
        (ISO, "origin: soon", "The origin cannot be used"),
    ],
)
def test_a_bad_table_of_dates_is_refused(table, content, keys, message):
    with pytest.raises(InputError, match=message):
        table(content, f"unit: h, {keys}")


def test_dates_in_the_problem_itself(table):
    listed = "[[2025-03-01, k], [2025-03-02 06:00, 1]]"
    with pytest.raises(InputError, match="unit: h"):
        table("", entry=listed)
    assert table("", entry=f"{{rows: {listed}, unit: h, zone: UTC+01:00}}").function.arguments.tolist() == [0, 30]
