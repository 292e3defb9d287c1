"""What can be attached, and that nothing attached can run as a page. All pictures are simulated."""

import io
import zlib

import numpy as np
import pytest
from PIL import Image

from analyses.admin.typed_results.attachments import DownloadPage, PreviewPage
from analyses.calculation import pictures
from analyses.models.runs import RawFile
from analyses.services.batches.attachments import attach, store_file
from fpqc.audit.errors import Refusal
from fpqc.messages import InputError
from tests.support.specified_lab import DESCRIPTION, Specified
from tests.support.typing_results import pdf, plate, upload

SCRIPT = b"<script>alert(1)</script>"


def saved(picture, kind, **options):
    picture.save(encoded := io.BytesIO(), kind, **options)
    return encoded.getvalue()


def shown(data, longest_px=100):
    return Image.open(io.BytesIO(pictures.as_jpeg(data, longest_px)))


def png_that_claims(width, height):
    data = plate("PNG")
    header = b"IHDR" + width.to_bytes(4) + height.to_bytes(4) + data[24:29]
    return data[:12] + header + zlib.crc32(header).to_bytes(4) + data[33:]


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "BMP", "GIF", "WEBP"])
def test_a_picture_is_known_by_its_content_and_shown_as_a_jpeg(kind):
    assert pictures.media_type_of(plate(kind)) == f"image/{kind.lower()}"
    assert (shown(plate(kind), 150).format, shown(plate(kind), 150).size) == ("JPEG", (150, 100))
    assert shown(plate(kind), 1000).size == (300, 200)


def test_a_telephones_double_picture_and_a_protected_report_are_taken():
    double = plate("MPO", save_all=True, append_images=[Image.new("RGB", (30, 20))])
    assert pictures.media_type_of(double) == "image/jpeg"
    assert pictures.media_type_of(pdf(user_password="", owner_password="owner")) == "application/pdf"


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"", "empty"),
        (lambda: b"\xef\xbb\xbf\n<svg xmlns='http://www.w3.org/2000/svg'/>", "SVG"),
        (lambda: b"<html>" + pdf(), "web page"),
        (lambda: b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 1 1\n", "neither a photograph"),
        (lambda: b"\0\0\0\x18ftypheic" + bytes(40), "HEIC"),
        (lambda: plate()[:-900], "damaged"),
        (lambda: b"\x89PNG\r\n\x1a\n" + SCRIPT, "damaged"),
        (lambda: pdf()[:200], "damaged"),
        (lambda: pdf(user_password="secret"), "password"),
        (lambda: pdf(201), "200 pages"),
        (lambda: png_that_claims(9000, 9000), "64 megapixels"),
        (lambda: png_that_claims(90_000, 90_000), "64 megapixels"),
        (lambda: plate("TIFF", save_all=True, append_images=[Image.new("L", (1, 1))] * 10), "10 frames"),
        (lambda: bytes(50 * 10**6 + 1), "50 MB"),
    ],
)
def test_a_refusal_names_its_cause(make, cause):
    with pytest.raises(InputError, match=cause):
        pictures.media_type_of(make())


def test_a_preview_is_upright_and_keeps_what_the_eye_saw():
    lying, exif = Image.new("RGB", (80, 40), "white"), Image.Exif()
    lying.paste("black", (0, 0, 40, 40))
    exif[0x0112] = 6  # to be turned clockwise, which brings the left half to the top
    upright = shown(saved(lying, "JPEG", exif=exif, comment=SCRIPT))
    assert (upright.size, dict(upright.getexif()), upright.info.get("comment")) == ((40, 80), {}, None)
    assert upright.getpixel((20, 10))[0] < 10 < 245 < upright.getpixel((20, 70))[0]
    twelve_bits = Image.fromarray(np.repeat([[1024, 4096]], 32, axis=1).repeat(8, axis=0).astype(np.uint16))
    assert shown(saved(twelve_bits, "TIFF")).getpixel((4, 4))[0] == pytest.approx(64, abs=2)
    assert shown(saved(Image.new("RGBA", (8, 8)), "PNG")).getpixel((4, 4)) == (255, 255, 255)


def test_a_picture_that_is_also_a_page_is_never_served_as_one(lab):
    lot, both = Specified(lab, DESCRIPTION).lot(), plate("GIF") + SCRIPT
    attachment, _is_new = attach(lab.analyst, lot, store_file(lab.analyst, upload('"><b>板.html', both)))
    client = lab.client(lab.auditor)
    file, preview = (client.get(page.url(attachment)) for page in (DownloadPage, PreviewPage))
    assert (file["Content-Type"], file.getvalue()) == ("image/gif", both)
    assert file["Content-Disposition"].startswith("attachment;")
    assert file["Content-Disposition"].endswith(".html.gif")
    assert (preview["Content-Type"], SCRIPT in preview.content) == ("image/jpeg", False)
    for response in (file, preview):
        assert response["X-Content-Type-Options"] == "nosniff"
        assert response["Content-Security-Policy"].startswith("sandbox;")
    assert '"><b>' not in client.get(attachment.get_absolute_url()).text
    report, _is_new = attach(lab.analyst, lot, store_file(lab.analyst, upload("report.jpg", pdf())))
    assert client.get(PreviewPage.url(report)).status_code == 404
    with pytest.raises(Refusal, match="jpg: This is a web page"):
        store_file(lab.analyst, upload("plate.jpg", SCRIPT))
    assert RawFile.objects.count() == 2
