"""Published models, with values that were looked up in their files."""

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator

from tests.formats.test_grids import assert_same, read
from workbench.formats.grids import output, recognition
from workbench.formats.source import Source

CASCADIA = "cascadia-delph2018/Cascadia"
CASCADIA_FILES = [f"{CASCADIA}-ANT+RF-Delph2018.r0.1.{end}" for end in ("nc", "csv")]
CASCADIA_FILES.append(f"{CASCADIA}_ANT+RF_Delph2018.txt.gz")
CASCADIA_VS = [(-122.2, 46.2, 10, 3.6082), (-121.8, 44, 30, 3.6864), (-123.4, 41, 5, 3.6546), (-120.2, 40, -2, 3.113)]
CAMPI_PLACES = [(14.14, 40.82, 1), (14.14, 40.82, 3), (14.08, 40.85, 2), (14.18, 40.78, 0.5), (14.1, 40.8, -0.1)]
LAYERS = zip((-5, 4, 9, 14, 19, 24, 33, 49, 66), (5.3, 5.6, 6.2, 6.9, 7.4, 7.7, 7.9, 8.1, 8.3), strict=True)
RESAMPLED = [(0, 0, 1, 2.5244), (0, 0, 3, 3.7753), (-9, 5, 2, 4.2728), (5, -5, 0.5, 2.5873)]


def campi(*values):
    return [(*place, value) for place, value in zip(CAMPI_PLACES, values, strict=True)]


PROBES = [
    *((name, "vs", [*CASCADIA_VS, (-120.2, 40, -3, np.nan)]) for name in CASCADIA_FILES),
    # The file's x is positive to the west.
    (
        "alps-simul/original_diehl_3D_pg.txt",
        "vp",
        [(0, 0, 4, 5.51), (-50, -30, 9, 5.94), (50, -30, 9, 6.09), (30, 50, 0, 4.99)],
    ),
    ("campi-flegrei/3d_vmod", "vp", campi(2.5244, 3.7753, 4.9028, 2.448, np.nan)),
    ("campi-flegrei/3d_vmod", "vp_vs", campi(1.7042, 1.6395, 2.1399, 1.834, 1.7585)),
    *((f"campi-flegrei/resampled.P.mod.{end}", "vp", RESAMPLED) for end in ("hdr", "buf")),
    ("nonlinloc-layered/layer.P.mod.hdr", "vp", [(0, 200, depth, vp) for depth, vp in LAYERS]),
    (
        "pnw10-s/emc-jnp-PNW10-S_kmps.nc",
        "vs",
        [(-122.2, 46.2, 10, 3.373), (-121, 46.2, 10, 3.248), (-119, 38.2, 0, 2.484), (-123.5, 44, 50, 4.171)],
    ),
    (
        "st-helens/modvMSH.txt",
        "vp",
        [
            (-122.50525, 45.978252, -3.35, 3.575),
            (-122.19948, 46.194089, 0.65, 5.7375),
            (-122.19948, 46.194089, 4.65, 6.1975),
            (-122.50525, 46.33798, 2.65, 5.955),
        ],
    ),
]


@pytest.mark.parametrize(("name", "quantity", "probes"), PROBES)
def test_known_values_are_at_their_places(data, name, quantity, probes):
    model = read(data / "models" / name)
    for x, y, depth, value in probes:
        (k,), (j,), (i,) = (
            np.flatnonzero(np.abs(axis - at) < 1e-6)
            for axis, at in ((model.depth_km, depth), (model.y, y), (model.x, x))
        )
        assert model.quantities[quantity][k, j, i] == pytest.approx(value, abs=1e-4, nan_ok=True)
    assert model.below_surface == name.startswith("pnw10") and model.coordinates.placed != name.startswith("alps")


def test_three_formats_give_one_model(data):
    first, *others = (read(data / "models" / name) for name in CASCADIA_FILES)
    assert np.isnan(first.quantities["vs"]).sum() == 17272
    for other in others:
        assert_same(other, first, exactly=True)


def test_padding_and_air_are_left_out_unless_asked_for(data):
    path = data / "models/campi-flegrei/3d_vmod"
    model, whole = read(path), read(path, keep_padding=True, air_velocity=0)
    assert [(axis[0], axis[-1]) for axis in (model.x, model.y, model.depth_km)] == [
        (14.01, 14.21),
        (40.76, 40.87),
        (-0.5, 7),
    ]
    vp = whole.quantities["vp"]
    assert vp.shape == (27, 14, 23) and (vp.min(), vp.max()) == (0.1, 6.604)


def test_a_projected_copy_lies_on_its_original(data):
    original, copy = (read(data / "models/campi-flegrei" / name) for name in ("3d_vmod", "resampled.P.mod.hdr"))
    vp_at = RegularGridInterpolator((original.depth_km, original.y, original.x), original.quantities["vp"])
    assert vp_at((2.25, 40.825, 14.135)) == pytest.approx(3.44024, abs=1e-5)
    places = copy.coordinates.to_geographic(*np.meshgrid(copy.x, copy.y))
    assert np.abs(vp_at((2, *places)) - copy.quantities["vp"][8]).max() < 0.01


def test_a_simul_model_lies_where_its_program_puts_it(quakes):
    folder = quakes / "hengill/reference/simul2014"
    model, listed = read(folder / "velomod.out", origin="64.02,-21.35"), read(folder / "nodes.csv")
    assert list(model.quantities) == ["vp", "vp_vs", "vs"]
    assert np.allclose(model.quantities["vp"][1:], listed.quantities["vp"], atol=0.006)
    corners = [one.coordinates.to_geographic(one.x[[0, -1]], one.y[[0, -1]]) for one in (model, listed)]
    assert np.allclose(*corners, atol=0.003)


@pytest.mark.parametrize("name", sorted({name for name, _, _ in PROBES}))
def test_exports_import_again(data, write, name):
    model = read(data / "models" / name)
    for writer in (output.to_netcdf, output.to_vtr):
        assert_same(read(write("again", writer(model))), model)


def test_no_other_file_is_taken_for_a_model(data):
    models = {name.rpartition("/")[2] for name, _, _ in PROBES} | {"layer.P.mod.buf", "MOD", "velomod.out", "nodes.csv"}
    for path in [*(data / "models").rglob("*"), *(data / "quakes").rglob("*")]:
        if path.is_file() and path.name not in models and not path.name.startswith("model_3d"):
            assert recognition.read(Source(path)) is None, path
