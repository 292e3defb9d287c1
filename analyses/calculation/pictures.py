"""Photographs and PDFs: what a file really is, and a picture that is safe to show. It needs no Django."""

import io
import warnings
from contextlib import suppress

import numpy as np
from PIL import Image, ImageCms, ImageOps, UnidentifiedImageError

from fpqc.messages import InputError

PDF = "application/pdf"
# By Pillow's name. Its other readers are never tried, since some of them start other programs.
_PICTURES = {
    "JPEG": "image/jpeg",
    "PNG": "image/png",
    "TIFF": "image/tiff",
    "BMP": "image/bmp",
    "GIF": "image/gif",
    "WEBP": "image/webp",
}
ENDINGS = {
    PDF: (".pdf",),
    "image/jpeg": (".jpg", ".jpeg"),
    "image/png": (".png",),
    "image/tiff": (".tif", ".tiff"),
    "image/bmp": (".bmp",),
    "image/gif": (".gif",),
    "image/webp": (".webp",),
}
MOST_BYTES = 50 * 10**6  # an uncompressed TIFF of a microscope's camera fits
MOST_PIXELS = 64 * 10**6  # of all its frames together; a telephone's 50 megapixels fit
MOST_FRAMES = 10
MOST_PAGES = 200
_PICTURE_MARKS = (b"\xff\xd8\xff", b"\x89PNG", b"II*\0", b"MM\0*", b"GIF8")


def check_size(size: int) -> None:
    if not size:
        raise InputError("The file is empty.")
    if size > MOST_BYTES:
        raise InputError("An attachment can have at most %(most)s MB.", most=MOST_BYTES // 10**6)


def media_type_of(data: bytes) -> str:
    """Decodes the whole file, so call it in a child process. An InputError says why it cannot be attached."""
    check_size(len(data))
    if data[:1024].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"%PDF-"):
        _check_pdf(data)
        return PDF
    try:
        with _opened(data) as picture:
            _decode_every_frame(picture)
            # A telephone's JPEG often holds a second picture, and is then called MPO.
            media_type = _PICTURES.get(picture.format or "", "image/jpeg")
        as_jpeg(data, 64)
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise _too_many_pixels() from None
    except UnidentifiedImageError:
        raise _not_taken(data) from None
    except Exception:  # Pillow's readers raise many kinds
        raise _damaged() from None
    return media_type


def as_jpeg(data: bytes, longest_px: int) -> bytes:
    """The first frame of an attached picture: upright, never enlarged, and with nothing of the file but its pixels."""
    with _opened(data) as picture:
        profile = picture.info.get("icc_profile")
        picture.draft(None, (longest_px, longest_px))
        shown = _in_eight_bits(ImageOps.exif_transpose(picture))
    shown.thumbnail((longest_px, longest_px))
    if profile and shown.mode in ("RGB", "CMYK"):
        with suppress(ImageCms.PyCMSError):  # the colour of a spot is evidence
            srgb = ImageCms.createProfile("sRGB")
            shown = ImageCms.profileToProfile(shown, io.BytesIO(profile), srgb, outputMode="RGB") or shown
    shown, encoded = shown.convert("RGB"), io.BytesIO()
    shown.info.clear()
    shown.save(encoded, "JPEG", quality=88, subsampling=0)
    return encoded.getvalue()


def _opened(data: bytes) -> Image.Image:
    with warnings.catch_warnings(action="ignore"):
        return Image.open(io.BytesIO(data), formats=list(_PICTURES))


def _decode_every_frame(picture: Image.Image) -> None:
    pixels = 0
    for frame in range(MOST_FRAMES + 1):
        try:
            picture.seek(frame)
        except EOFError:
            return
        if (pixels := pixels + picture.width * picture.height) > MOST_PIXELS:
            raise _too_many_pixels()
        picture.load()
    raise InputError("A picture can have at most %(most)d frames. Save each by itself.", most=MOST_FRAMES)


def _in_eight_bits(picture: Image.Image) -> Image.Image:
    if picture.mode.startswith(("I", "F")):
        # A camera of 12 bits fills only the dark end of 16, and a plain conversion would give white.
        values = np.nan_to_num(np.asarray(picture, dtype=np.float32), posinf=0).clip(0)
        return Image.fromarray((values * (255 / (float(values.max()) or 1))).astype(np.uint8))
    if picture.has_transparency_data:
        white = Image.new("RGBA", picture.size, "white")
        return Image.alpha_composite(white, picture.convert("RGBA")).convert("RGB")
    return picture if picture.mode in ("RGB", "CMYK", "L") else picture.convert("RGB")


def _check_pdf(data: bytes) -> None:
    from pypdf import PdfReader  # slow to import, and every process would

    try:
        reader = PdfReader(io.BytesIO(data))
        # A report is often protected against changes, and opens without a password.
        is_locked = reader.is_encrypted and not reader.decrypt("")
        pages = 0 if is_locked else len(reader.pages)
    except Exception:  # as above
        raise _damaged() from None
    if is_locked:
        raise InputError("This PDF opens only with a password. Save a copy without one.")
    if not pages:
        raise _damaged()
    if pages > MOST_PAGES:
        raise InputError("A PDF can have at most %(most)d pages.", most=MOST_PAGES)


def _not_taken(data: bytes) -> InputError:
    if data.startswith(_PICTURE_MARKS):
        return _damaged()
    if data[4:8] == b"ftyp" and data[8:12] in (b"heic", b"heix", b"mif1", b"avif"):
        return InputError("This photograph is in the format HEIC or AVIF. Save it as JPEG.")
    if data[:1024].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        return InputError(
            "This is a web page or an SVG drawing, which can hold a program. Save it as PNG or PDF."
        )
    return InputError("This is neither a photograph (JPEG, PNG, TIFF, BMP, GIF, WebP) nor a PDF.")


def _damaged() -> InputError:
    return InputError("The file is damaged or cut off. Save it again.")


def _too_many_pixels() -> InputError:
    return InputError("A picture can have at most %(most)d megapixels.", most=MOST_PIXELS // 10**6)
