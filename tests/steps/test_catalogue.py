"""`wadati` and `select`, and `locate` on a whole catalogue."""

import statistics

import numpy as np
import pytest

from tests.helpers import T0, km_between, rows_of
from workbench import InputError, Project
from workbench.compute.quakes.wadati import Pairs, find_outliers, fit_slope
from workbench.core.times import iso


def synthetic_pairs(random, events, p_error_s=0.1, s_error_s=0.15):
    event, p_s = np.repeat(np.arange(events), 6), random.uniform(1, 2.5, 6 * events)
    origins_s = random.uniform(-5, 5, events)[event]
    noisy = (
        origins_s + p_s + random.normal(0, p_error_s, len(p_s)),
        origins_s + 1.8 * p_s + random.normal(0, s_error_s, len(p_s)),
    )
    return Pairs(event, *noisy, np.full(len(p_s), p_error_s), np.full(len(p_s), s_error_s))


@pytest.mark.parametrize("events", [5, 40])
def test_the_slope_is_unbiased_and_its_error_is_its_scatter(events):
    random = np.random.default_rng(0)
    ratios, errors = np.transpose([fit_slope(synthetic_pairs(random, events)) for _ in range(200)])
    assert np.median(ratios) == pytest.approx(1.8, abs=3 * ratios.std() / np.sqrt(200))
    assert np.median(errors) == pytest.approx(ratios.std(), rel=0.2)


def test_one_event_gives_demings_regression():
    pairs = synthetic_pairs(np.random.default_rng(1), 1, 0.02, 0.06)
    (xx, xy), (_, yy) = np.cov(pairs.p_s, pairs.s_s)
    excess = yy - 9 * xx
    assert fit_slope(pairs).vp_vs == pytest.approx((excess + np.sqrt(excess**2 + 36 * xy**2)) / (2 * xy), abs=1e-5)


def test_a_wrong_pick_is_the_only_outlier():
    pairs = synthetic_pairs(np.random.default_rng(2), 20, 0.01, 0.02)
    pairs.s_s[17] += 0.8
    assert np.flatnonzero(find_outliers(pairs, 4)).tolist() == [17]


def test_wadati_needs_no_stations_and_finds_the_origin_time(tmp_path, write):
    rows = [f"e,S{n},{phase},{iso(T0 + ratio * n)}" for n in range(1, 5) for phase, ratio in (("P", 1), ("S", 1.7))]
    with Project(tmp_path / "p") as project:
        project.import_(write("p.csv", "\n".join(["event,station,phase,time", *rows])))
        result = project.run("wadati")
        assert result.summary["vp_vs"] == pytest.approx(1.7, abs=1e-5) == result.data["vp_vs"].item()
        assert result.data["origin_time_s"].item() == pytest.approx(T0, abs=1e-3)
        with pytest.raises(InputError, match="at 5 stations"):
            project.run("wadati", min_pairs=5)


def test_the_studys_selection_is_saved_for_later_steps(quakes, tmp_path):
    with Project(tmp_path / "p") as project:
        project.import_(quakes / "whataroa")
        project.run("locate")
        before, selected = project.run("wadati"), project.run("select")
        project.export("events", tmp_path / "all.csv")
        expected = [
            row["event"]
            for row in rows_of(tmp_path / "all.csv")
            if float(row["gap_deg"]) < 180 and min(float(row["p_picks"]), float(row["s_picks"])) >= 3
        ]
        assert 0 < len(expected) < 50 and selected.data["event"].values.tolist() == expected
        assert before.stale and not selected.stale
        assert set(project.run("wadati").data["event"].values) <= set(expected)
        project.export("events", tmp_path / "some.csv", selection=True)
        assert [row["event"] for row in rows_of(tmp_path / "some.csv")] == expected
        project.run("locate", vp=5)
        assert selected.stale and project.status()["selected_events"] == len(expected)


HENGILL_SETTINGS = {
    **{"class_errors_s": (0.025, 0.05, 0.1, 0.2), "model_error_s": 0.02, "top_km": -1, "bottom_km": 17},
    **{"centre_latitude": 64.02, "centre_longitude": -21.35, "width_km": 48},
}


@pytest.mark.parametrize(("likelihood", "reference"), [("gaussian", "octtree_gau.csv"), ("edt", "octtree_edt.csv")])
def test_hengill_agrees_with_nonlinloc(quakes, tmp_path, likelihood, reference):
    folder = quakes / "hengill"
    with Project(tmp_path / "p") as project:
        project.import_(
            folder / "velest/picks.cnv",
            *(folder / "reference/velest45_author" / f"final.{end}" for end in ("sta", "mod")),
        )
        project.run("locate", likelihood=likelihood, **HENGILL_SETTINGS)
        project.export("events", tmp_path / "events.csv")
    theirs = sorted(rows_of(folder / "reference/nlloc" / reference), key=lambda row: row["origin_time"])
    pairs = list(zip(rows_of(tmp_path / "events.csv"), theirs, strict=True))
    assert statistics.median(km_between(*pair) for pair in pairs) <= 0.03
    assert statistics.median(abs(float(a["depth_km"]) - float(b["depth_km"])) for a, b in pairs) <= 0.05
    assert statistics.median(abs(float(a["longest_semi_axis_km"]) / float(b["len3_km"]) - 1) for a, b in pairs) <= 0.15
