from itertools import groupby

import numpy as np
import obspy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from obspy.signal.rotate import rotate_ne_rt, rotate_zne_lqt
from scipy import signal

from workbench.compute.signal import raster, rotation
from workbench.compute.signal.clipping import clipped_stretches
from workbench.compute.signal.filters import filtered
from workbench.compute.signal.gaps import without_filled_gaps
from workbench.compute.signal.response import remove_response
from workbench.compute.signal.spectra import spectrogram
from workbench.core.bands import Band
from workbench.core.waveforms import Piece

NOISE = np.random.default_rng(0).normal(size=(3, 6000)).astype(np.float32)


@pytest.mark.parametrize("order", [2, 4, 6, 8])
@pytest.mark.parametrize(("low", "high"), [(2, 20), (0.01, 0.1), (10, 49), (1, None), (0.02, None), (None, 5)])
def test_filters_equal_scipys(low, high, order):
    kind, corners = ("band", [low, high]) if low and high else ("high", low) if low else ("low", high)
    samples = np.concatenate([np.zeros(1, np.float32), NOISE[0]])
    expected = signal.sosfilt(signal.butter(order, corners, kind, fs=100, output="sos"), samples.astype(float))
    ours = filtered(Piece(0, 100, samples), Band(low, high, order)).samples
    assert ours == pytest.approx(expected, abs=1e-4 * np.abs(expected).max())


def test_a_causal_filter_moves_nothing_before_the_onset_and_an_offset_does_not_ring():
    samples = np.full(1000, 5000, np.float32)
    samples[500] += 100
    assert not filtered(Piece(0, 100, samples), Band(2, 20)).samples[:500].any()
    both_ways = filtered(Piece(0, 100, samples), Band(2, 20, zero_phase=True)).samples
    assert both_ways[499:400:-1] == pytest.approx(both_ways[501:600], abs=1e-3)


def test_a_corner_above_nyquist_is_said():
    allowed, notice = Band(10, 30).within(50)
    assert allowed == Band(10, None) and "Nyquist" in notice and "above 10 Hz" in notice


def rotated(frame, back_azimuth, incidence=0.0):
    upright = list(rotation.axes("ZNE").values())
    targets = rotation.axes(frame, back_azimuth, incidence).values()
    return np.array([rotation.mixture(upright, target) @ NOISE for target in targets])


@given(st.floats(0, 360), st.floats(0, 180))
def test_rotations_equal_obspys(back_azimuth, incidence):
    assert np.allclose(rotated("RT", back_azimuth), rotate_ne_rt(*NOISE[1:], back_azimuth), atol=1e-5)
    assert np.allclose(
        rotated("LQT", back_azimuth, incidence), rotate_zne_lqt(*NOISE, back_azimuth, incidence), atol=1e-5
    )


def test_channels_are_combined_over_their_common_part():
    ramp = np.arange(100, dtype=np.float32)
    one, other = [Piece(0, 1, ramp)], [Piece(10, 1, ramp[10:40]), Piece(50, 1, ramp[50:])]
    first, second = rotation.combine([one, other], [2, -1])
    assert (first.start, second.start) == (10, 50)
    assert np.array_equal(first.samples, ramp[10:40])


@pytest.mark.parametrize(
    ("quantity", "output"), [("displacement", "DISP"), ("velocity", "VEL"), ("acceleration", "ACC")]
)
def test_response_removal_equals_obspys(quantity, output):
    trace, inventory = obspy.read()[0], obspy.read_inventory()
    response = inventory.get_response(trace.id, trace.stats.starttime)
    piece = Piece(0, 100, trace.data.astype(np.float32))
    ours = remove_response(piece, lambda f: response.get_evalresp_response_for_frequencies(f, "VEL"), quantity, 1.0)
    theirs = trace.detrend().remove_response(inventory, output, water_level=None, pre_filt=(0.5, 1, 40, 45)).data
    assert ours.samples[400:-400] == pytest.approx(theirs[400:-400], abs=0.01 * np.abs(theirs).max())


def test_the_spectrogram_finds_a_tone_and_its_power_and_leaves_gaps_empty():
    tone = (3 * np.sin(2 * np.pi * 12.5 * np.arange(2000) / 100)).astype(np.float32)
    found = spectrogram([Piece(0, 100, tone)], 0, 40)
    density, bin_hz = 10 ** (found.power_db[100] / 10), 50 / (found.power_db.shape[1] - 1)
    assert density.argmax() * bin_hz == pytest.approx(12.5)
    assert density.sum() * bin_hz == pytest.approx(4.5, rel=0.01)
    assert np.isnan(found.power_db[300]).all()


def test_flat_tops_are_clipping_and_round_crests_are_not():
    time = np.arange(3000) / 100
    burst = 9000 * np.exp(-((time - 15) ** 2)) * np.sin(2 * np.pi * 4 * time) + 20 * NOISE[0, :3000]
    marked = np.array(clipped_stretches(Piece(0, 100, np.clip(burst, -4000, 4000).astype(np.float32))))
    assert len(marked) >= 8 and np.abs(marked - 15).max() < 1
    for clean in (burst, 1e4 * np.sin(time), np.zeros(100), np.round(NOISE[0])):
        assert not clipped_stretches(Piece(0, 100, clean.astype(np.float32)))


@given(st.integers(0, 5999), st.integers(10, 9000), st.booleans())
def test_a_spike_is_drawn_at_its_time_at_any_zoom(place, width, from_envelope):
    samples = np.zeros(6000, np.float32)
    samples[place] = 1
    columns, spacing = raster.empty_columns(width), width / 6000
    if from_envelope:
        raster.cover(columns, *raster.envelope(samples, 32), 0.0, 32 * spacing, False)
    else:
        raster.cover(columns, samples, samples, 0.0, spacing, True)
    assert columns[1].max() == pytest.approx(1, abs=1e-3)
    assert abs(columns[1].argmax() - place * spacing) <= 1 + 32 * spacing * from_envelope


def test_a_positive_value_is_painted_above_the_middle_and_a_gap_not_at_all():
    columns, lane = raster.empty_columns(4), np.zeros((20, 4), np.uint32)
    columns[:, :2] = 0.55
    raster.paint(lane, columns, 0.0, 10.0, 1.0, 0xFF000000, 0xFFFFFFFF)
    assert np.argwhere(lane & 0xFF < 20).tolist() == [[4, 0], [4, 1]]
    assert (lane[:, 2:] == 0xFFFFFFFF).all()


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(1, 45)), min_size=1, max_size=12))
def test_exactly_the_long_runs_of_one_value_are_gaps(runs):
    samples = np.repeat(*np.transpose(runs)).astype(np.float32)
    lengths = [len(list(run)) for _, run in groupby(samples)]
    live = np.zeros(len(samples), bool)
    for piece in without_filled_gaps([Piece(0.0, 1.0, samples)]):
        live[round(piece.start) :][: len(piece.samples)] = True
    assert live.tolist() == np.repeat(np.less(lengths, 30), lengths).tolist()
