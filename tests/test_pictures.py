"""Pictures as cameras, scanners and microscopes write them."""

import base64
import io
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps

import alptmr
from alptmr import ColumnWarning, Table
from alptmr.baselines import LLGC
from alptmr.tables import pictures
from alptmr.workbench.cards import card_of

RAMP = np.arange(64).reshape(8, 8)


def pixels(paths, side=8):
    return Table(list(paths), pretrained=None, image_size=side).features


def saved(folder, arrays):
    paths = [folder / f"{number}.tif" for number in range(len(arrays))]
    for path, array in zip(paths, arrays, strict=True):
        Image.fromarray(array).save(path)
    return paths


@pytest.mark.parametrize(
    ("unit", "dtype"), [(16, "u2"), (257, "u2"), (1.01 / 255, "f4")]
)
def test_deep_pictures_share_one_scale(tmp_path, unit, dtype):
    plain = [RAMP, 255 - RAMP, 2 * RAMP]
    paths = saved(tmp_path, [(unit * values).astype(dtype) for values in plain])
    np.testing.assert_allclose(pixels(paths), np.reshape(plain, (3, -1)), atol=1e-3)

    model = LLGC().fit(Table(paths, pretrained=None, image_size=8), [0, 1, -1])
    model.save(tmp_path / "model")
    darkest = alptmr.load(tmp_path / "model").encoder_.transform(paths[:1])
    np.testing.assert_allclose(darkest[0], RAMP.ravel(), atol=1e-3)


def test_a_deep_picture_is_shown_with_its_contrast(tmp_path):
    (path,) = saved(tmp_path, [(300 + 50 * RAMP).astype("u2")])
    png = base64.b64decode(card_of(path).split("base64,")[1][:-2])
    assert np.ptp(np.asarray(Image.open(io.BytesIO(png)))[..., 0]) > 200


@pytest.mark.parametrize("ending", ["png", "tif"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_picture_is_turned_as_a_viewer_does(tmp_path, orientation, ending):
    exif = Image.Exif()
    exif[0x112] = orientation
    path = tmp_path / f"turned.{ending}"
    Image.fromarray(RAMP.astype("u1")).save(path, exif=exif)
    with Image.open(path) as image:
        expected = np.asarray(ImageOps.exif_transpose(image))
    assert pixels([path])[0].tolist() == expected.ravel().tolist()


@pytest.mark.parametrize("entry", [(0x11A, 2, 3, b"72\0\0"), (0x128, 2, 2, b"2\0\0\0")])
def test_an_oddly_typed_tag_does_no_harm(tmp_path, entry):
    entries = [(0x112, 3, 1, b"\6\0\0\0"), entry]
    exif = b"Exif\0\0II*\0" + struct.pack("<IH", 8, 2)
    exif += b"".join(struct.pack("<HHI4s", *one) for one in entries) + bytes(4)
    Image.new("RGB", (8, 6)).save(tmp_path / "photo.jpg", exif=exif)
    assert pictures.read_for_encoder(tmp_path / "photo.jpg").size == (6, 8)


def test_further_frames_are_counted(tmp_path):
    first, *rest = [Image.new("L", (8, 8), grey) for grey in (7, 200, 250)]
    first.save(tmp_path / "stack.tif", save_all=True, append_images=rest)
    with pytest.warns(ColumnWarning, match="several frames.*: 1, such as 'stack.tif'"):
        assert (pixels([tmp_path / "stack.tif"]) == 7).all()


@pytest.mark.parametrize("mode", ["RGB", "P", "1", "LA", "I;16", "CMYK"])
def test_a_large_picture_gives_the_pixels_of_a_small_one(tmp_path, mode):
    small = Image.fromarray(
        np.kron(RAMP % 3 == 0, np.ones((32, 32))).astype("u1") * 255
    )
    large = small.resize((2048, 2048), Image.Resampling.NEAREST)
    for name, image in {"small.tif": small, "large.tif": large}.items():
        image.convert("I" if mode == "I;16" else mode).save(tmp_path / name)
    one, other = pixels([tmp_path / "small.tif", tmp_path / "large.tif"])
    assert np.ptp(one) > 50 and abs(one - other).max() < 1


def test_a_picture_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "MAX_MEGAPIXELS", 1)
    Image.new("1", (1001, 1000)).save(tmp_path / "wide.png")
    with pytest.raises(ValueError, match="wide.png .*the limit is 1 megapixels"):
        pixels([tmp_path / "wide.png"])


def test_a_photograph_from_a_phone(tmp_path):
    shutil.copy(Path(__file__).parent / "samples/red.heic", tmp_path / "IMG_1.HEIC")
    found = Table(tmp_path, pretrained=None, image_size=1).features
    np.testing.assert_allclose(found, [[200, 30, 30]], atol=3)
