"""Nordic, STATION0.HYP, QuakeML and StationXML, against ObsPy's readers and the data's own tables."""

import io
import warnings

import obspy
import pytest
from obspy.io.quakeml.core import _validate

from tests.helpers import parse, read, rows_of
from workbench.core.errors import InputError
from workbench.core.events import Event
from workbench.core.locations import CatalogueEntry
from workbench.core.picks import Pick, PickClasses
from workbench.core.times import iso
from workbench.formats import quakeml_output


def obspy_events(path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return obspy.read_events(path)


def test_s_files_give_the_picks_and_classes_of_their_table(quakes):
    ours = [
        (entry.event.name, pick.station, pick.phase, str(pick.weight_class), iso(pick.time)[:23])
        for path in sorted((quakes / "whataroa/sfiles").iterdir())
        for entry in read(path)[0].entries
        for pick in entry.picks
    ]
    rows = rows_of(quakes / "whataroa/picks.csv")
    assert sorted(ours) == sorted((r["sfile"], r["station"], r["phase"], r["weight_class"], r["time"]) for r in rows)


def test_a_nordic_collection_reads_as_in_obspy(quakes):
    path = quakes / "canary-islands/catalogue.nor"
    entries = read(path)[0].entries
    assert len(entries) == 228
    for entry, event in zip(entries, obspy_events(path), strict=True):
        origin = event.origins[0]
        assert entry.hypocentre == pytest.approx(
            (origin.time.timestamp, origin.latitude, origin.longitude, origin.depth / 1000), abs=1e-5
        )
        assert [pick.time for pick in entry.picks] == pytest.approx(
            [pick.time.timestamp for pick in event.picks], abs=1e-5
        )


NORDIC = """\
 1999 1231 2359 58.0 L -43.340 170.376  8.5  VUW  8 0.2 0.6LVUW                1
 STAT SP IPHASW D HRMM SECON CODA AMPLIT PERI AZIMU VELO AIN AR TRES W  DIS CAZ7
 AAAA SZ IPg  1 C 2359 59.50
 AAAA SN ES   2    0 0  1.25
 BBBB SZ IP       24 0  0.75
 BBBB SZ  IAML    24 0  3.00         1.8 0.08
"""
NORDIC2 = """\
 1999 1231 2359 58.0 L -43.340 170.376  8.5  VUW  8 0.2 0.6LVUW                1
 STAT COM NTLO IPHASE   W HHMM SS.SSS   PAR1  PAR2 AGA OPE  AIN  RES W  DIS CAZ7
 AAAA HHZ NS00 IPg      1 2359 59.500      C
 AAAA HHN NS00 ES       2 0000  1.250
 BBBB HHZ NS   IP         2400  0.750
 BBBB HHZ NS    END       2400  0.750  111.0
"""


@pytest.mark.parametrize("content", [NORDIC, NORDIC2, NORDIC.replace("1999", "  99")], ids=["old", "new", "two digits"])
def test_nordic_picks_after_midnight(content):
    (entry,) = parse(content).entries
    assert [(p.name, iso(p.time)[:22], p.weight_class, p.polarity, p.onset) for p in entry.picks] == [
        ("Pg", "1999-12-31T23:59:59.50", 1, "up", "impulsive"),
        ("S", "2000-01-01T00:00:01.25", 2, "", "emergent"),
        ("P", "2000-01-01T00:00:00.75", 0, "", "impulsive"),
    ]


def test_station0_hyp_gives_stations_and_the_model(quakes):
    contents, _ = read(quakes / "whataroa/STATION0.HYP")
    stations = {station.code: station for station in reversed(contents.stations)}
    for row in rows_of(quakes / "whataroa/stations.csv"):
        ours = stations[row["station"]]
        expected = [float(row[name]) for name in ("lat", "lon", "elevation_m")]
        assert [ours.latitude, ours.longitude, ours.elevation_m] == pytest.approx(expected, abs=1e-5)
    assert (stations["NZ01"].elevation_m, stations["NZ01"].longitude) == pytest.approx((-4682, 165 + 0.119 / 60))
    (model,) = contents.models
    assert (model.top_km, model.vp) == ((0, 5, 35, 48), (5.5, 6, 6.8, 8))
    assert model.vs[0] == pytest.approx(5.5 / 1.7)


def test_a_data_centres_quakeml_reads_as_in_obspy(data):
    path = data / "teleseismic/pb01-fdsn-formats/example_events.xml"
    for entry, event in zip(read(path)[0].entries, obspy_events(path), strict=True):
        origin = event.preferred_origin()
        assert entry.hypocentre == pytest.approx(
            (origin.time.timestamp, origin.latitude, origin.longitude, origin.depth / 1000), abs=1e-5
        )
        assert entry.event.magnitude == event.preferred_magnitude().mag
        assert entry.event.name in str(event.resource_id)


def test_quakeml_is_valid_and_comes_back_whole():
    picks = [
        Pick("NODE101", "P", 1e9 + 1.000001, 1, 0.02, 0.07, "XX", "00", "HHZ", "Pg", "down", "emergent"),
        Pick("B", "S", 1e9 + 2, 3),
        Pick("C", "P", 1e9 + 3, 4, 0.01, 0.01, automatic=True),
    ]
    entries = [
        CatalogueEntry(
            Event("a <b> & c/d", 1e9, -1.5, 179.5, -0.8, 1.2, "ML", "reviewed", "long-period", "note"), picks
        ),
        CatalogueEntry(Event("unplaced", 1.1e9, state="rejected"), picks[:1]),
    ]
    document = quakeml_output.write(entries, PickClasses())
    assert _validate(io.BytesIO(document))
    assert parse(document).entries == entries
    theirs = obspy.read_events(io.BytesIO(document))
    assert (theirs[0].origins[0].depth, theirs[0].picks[1].time_errors.uncertainty) == (-800, 0.24)
    theirs.write(rewritten := io.BytesIO(), "QUAKEML")
    assert parse(rewritten.getvalue()).entries == entries


FOREIGN = """<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">
<eventParameters xmlns:x="x"><event publicID="smi:x/77"><x:custom>1</x:custom><!-- no origin -->
<pick publicID="p"><time><value>2020-01-01T00:00:01</value><upperUncertainty>0.1</upperUncertainty></time>
<waveformID stationCode="A" channelCode="?"/><phaseHint>p</phaseHint></pick></event></eventParameters></q:quakeml>"""


def test_foreign_quakeml_with_one_side_of_an_uncertainty():
    ((name, (pick,)),) = parse(FOREIGN).pick_groups
    assert (name, pick.phase, pick.channel, pick.weight_class, PickClasses().uncertainty_s(pick)) == (
        "77",
        "P",
        "",
        2,
        0.12,
    )


def test_xml_entities_are_refused():
    with pytest.raises(InputError, match="entities"):
        parse('<!DOCTYPE q [<!ENTITY a "b">]>' + FOREIGN)


def test_stationxml_gives_orientations_responses_and_borehole_depths():
    inventory = obspy.read_inventory().select(station="FUR", channel="HH?")
    for channel in inventory[0][0]:
        channel.depth = 120
    inventory.write(document := io.BytesIO(), "STATIONXML")
    contents = parse(document.getvalue())
    assert contents.stations[0].depth_km == pytest.approx((120 - inventory[0][0].elevation) / 1000)
    assert {(c.channel, c.azimuth, c.dip, bool(c.response_xml)) for c in contents.channels} == {
        ("HHZ", 0, -90, True),
        ("HHN", 0, 0, True),
        ("HHE", 90, 0, True),
    }
