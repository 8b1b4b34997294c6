import csv
import gzip
import io
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.helpers import parse, read
from workbench.core.errors import Ambiguous, InputError
from workbench.core.stations import Station
from workbench.core.times import iso
from workbench.formats import station_table

CLEAN = "station,latitude,longitude,elevation_m\n007,-12.5,130.25,1200.5\nNA,-12.75,130.5,80\nÖX,-12.25,130.75,-15\n"
STATIONS = [
    Station("", "007", -12.5, 130.25, 1200.5),
    Station("", "NA", -12.75, 130.5, 80),
    Station("", "ÖX", -12.25, 130.75, -15),
]
BODY = CLEAN.partition("\n")[2]


def spreadsheet(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


SPELLINGS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "blanks": CLEAN.replace(",", "   "),
    "blanks and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "bars": "#" + CLEAN.replace(",", "|"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "title, comments, empty rows": "Stations of 2020, revised\n\n# by the field team\n"
    + CLEAN.replace("\nNA", "\n,,,\n# moved\nNA"),
    "header behind #": "# " + CLEAN,
    "synonyms": "Name,Lat,LON.,Elev (m)\n" + BODY,
    "row of units": "Site,Lat,Long,Height\n,deg,deg,m\n" + BODY,
    "kilometres": "sta,lat,lon,Z (km)\n007,-12.5,130.25,1.2005\nNA,-12.75,130.5,0.08\nÖX,-12.25,130.75,-0.015",
    "kilometres unsaid": "sta,lat,lon,elev\n007,-12.5,130.25,1.2005\nNA,-12.75,130.5,0.08\nÖX,-12.25,130.75,-0.015",
    "hemispheres": "sta,lat,lon,elev\n007,12.5S,130.25E,1200.5\nNA,12°45'S,130°30'E,80\nÖX,−12.25,130.75,-15",
    "no header": BODY,
    "gzip": gzip.compress(CLEAN.encode()),
    "xlsx": spreadsheet(
        [["Station", "Lat", "Lon", "Elevation"], *[[s.code, s.latitude, s.longitude, s.elevation_m] for s in STATIONS]]
    ),
}


@pytest.mark.parametrize("content", SPELLINGS.values(), ids=SPELLINGS)
def test_an_ordinary_file_reads_like_a_clean_one(content):
    assert parse(content).stations == STATIONS


@pytest.mark.parametrize(
    "text",
    [
        "2021-03-14T15:09:26.5Z",
        "2021-03-14 15:09:26.500",
        "2021/03/14 15:09:26.5",
        "14.03.2021 15:09:26,5",
        "14/03/2021 15:09:26.5",
        "3/14/2021 3:09:26.5 PM",
        "14 Mar 2021 15:09:26.5",
        "March 14, 2021 15:09:26.5 UTC",
        "2021-03-14T17:09:26.5+02:00",
        "20210314150926.5",
        "2021-073T15:09:26.5",
        "1615734566.5",
    ],
)
def test_the_usual_spellings_of_a_time(text):
    (entry,) = parse(f"event;time\na;{text}").entries
    assert iso(entry.event.time) == "2021-03-14T15:09:26.500000Z"


@pytest.mark.parametrize(
    "content",
    [
        "id,date,time,lat,lon\na,2021-03-14,15:09:26.5,1,2",
        "id yr mo dy hr mi sec lat lon\na 21 3 14 15 9 26.5 1 2",
        "id time lat lon\na 2021-03-14 15:09:26.5 1 2",
        spreadsheet([["id", "time", "lat", "lon"], ["a", datetime(2021, 3, 14, 15, 9, 26, 500_000), 1, 2]]),
    ],
    ids=["date and time", "parts", "blanks", "xlsx"],
)
def test_a_time_over_several_cells(content):
    (entry,) = parse(content).entries
    assert (entry.event.name, iso(entry.event.time), entry.event.longitude) == ("a", "2021-03-14T15:09:26.500000Z", 2)


def test_day_and_month_that_could_swap_are_asked_about():
    content = "event,time\na,01/02/2024 10:00:00"
    with pytest.raises(Ambiguous, match=r"line 2.*--date-order dmy or --date-order mdy"):
        parse(content)
    assert iso(parse(content, date_order="mdy").entries[0].event.time).startswith("2024-01-02")
    assert iso(parse(content + "\nb,13/02/2024 10:00:00").entries[0].event.time).startswith("2024-02-01")


def test_depths_in_metres_are_noticed(write):
    contents, warnings = read(write("e.csv", "event,time,lat,lon,depth\na,2021-01-01T00:00:00,1,359,2500"))
    assert contents.entries[0].hypocentre[1:] == (1, -1, 2.5) and "metres" in warnings[0]
    with pytest.raises(Ambiguous, match="--depth-unit m"):
        parse("event,time,lat,lon,depth_km\na,2021-01-01T00:00:00,1,2,2500")


@pytest.mark.parametrize(
    "content", ["14.1 40.8 100 AAA\n14.2 40.9 120 BBB", "time,length,count\n2021-01-01T00:00:00,13.8,8.5"]
)
def test_columns_that_could_be_anything_are_asked_about(content):
    with pytest.raises(Ambiguous, match="--columns"):
        parse(content)


def test_the_user_can_name_the_columns():
    (station,) = parse("Ost Nord Pegel Ort\n14.1 40.8 7 AAA", columns=("lon", "lat", "skip", "station")).stations
    assert station == Station("", "AAA", 40.8, 14.1, 0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "X,north,1,1", "line 5: latitude: 'north' is not a number"),
        (CLEAN + "X,95,1,1", "line 5: the latitude 95"),
        (CLEAN + "X,1,5,2,5,100", "line 5: the row has 6 cells"),
        (CLEAN + "X,1,2,inf", "line 5.*not a number"),
        ("station,phase,time\nA,P,2021-02-30T00:00:00", "line 2.*not a date"),
        ("top,vp,vs\n0,3,4", "Vs < Vp"),
        ("station,lat,lon\n", "no rows"),
        ("station,phase,time (JST)\nA,P,2020-01-13 09:00:01.5", "time zone"),
        ("depth,vp,vs\n0,3000,1700\n200,4000,2300", "--depth-unit m"),
        ("top,vp,vs\n#DIV/0!,3,2\n1,4,2", "line 2.*not a number"),
    ],
)
def test_a_bad_cell_is_named_with_its_line(content, message):
    with pytest.raises(InputError, match=message):
        parse(content)


def test_picks_keep_their_names_and_amplitudes_are_not_arrivals():
    rows = ["A,Pg,0.05,", "A,s,,2", "A,IAML,,", "B,Pn,,", "B,PmP,,0", "XX.C..HHZ,Sg,0,", "D,IPU1,,"]
    picks = parse("sta,phase,error,class,time\n" + "\n".join(f"{row},2021-01-01T00:00:00" for row in rows)).loose_picks
    assert [(p.station, p.phase, p.name, p.weight_class, p.measured_s) for p in picks] == [
        ("A", "P", "Pg", 1, 0.05),
        ("A", "S", "S", 2, None),
        ("B", "P", "Pn", 0, None),
        ("B", "P", "PmP", 4, None),
        ("C", "S", "Sg", 0, None),
        ("D", "P", "P", 1, None),
    ]


def test_a_row_for_each_station_with_p_and_s():
    ((name, picks),) = parse(
        "event,station,p_time,s_time\ne,A,2021-01-01T00:00:01,2021-01-01T00:00:02\ne,B,2021-01-01T00:00:03,"
    ).pick_groups
    assert name == "e" and [(pick.station, pick.phase) for pick in picks] == [("A", "P"), ("B", "P"), ("A", "S")]


@pytest.mark.parametrize(
    "content",
    [
        "top_km,vp,vs\n0,4,2\n2,6,3",
        "0 4.0 2.0\n2 6.0 3.0",
        "thickness,Vp (m/s),Vp/Vs\n2,4000,2\n0,6000,2",
        "depth,vp,vs\n0,4,2\n2,4,2\n2,6,3\n9,6,3",
        "Depth (m);Vp;Vs\n2000;6;3\n0;4;2",
    ],
)
def test_the_usual_shapes_of_a_model(content):
    (model,) = parse(content).models
    assert (model.top_km, model.vp, model.vs) == ((0, 2), (4, 6), (2, 3))


def test_a_gradient_becomes_layers_with_its_vertical_time():
    (model,) = parse("depth,vp,vs\n0,3,1.5\n4,6,3", model_depths="points", datum_m=1000).models
    time_s = sum(
        (lower - upper) / vp for upper, lower, vp in zip(model.top_km, model.top_km[1:], model.vp, strict=False)
    )
    assert model.top_km[0] == -1 and time_s == pytest.approx(4 / 3 * 0.693147, rel=1e-3)


@given(
    st.lists(
        st.text("=+-@#'\",;AZ09é% ", min_size=1, max_size=6).map(lambda s: " ".join(s.split())).filter(bool),
        min_size=1,
        max_size=4,
    )
)
def test_any_code_survives_export_and_never_becomes_a_formula(codes):
    stations = [Station("", code, 1.5, 2.5, 300) for code in codes]
    content = station_table.write(stations)
    assert not any(row[1].startswith(tuple("=+-@")) for row in csv.reader(content.decode().splitlines()))
    assert parse(content).stations == stations
