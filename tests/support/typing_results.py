"""Filling in the pages for typed results as a browser would, and simulated files to attach."""

import io
from html.parser import HTMLParser

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, ImageDraw
from pypdf import PdfWriter


def plate(kind="JPEG", size=(300, 200), **options):
    """A simulated thin-layer plate, with three lanes."""
    picture = Image.new("RGB", size, "#efe6d8")
    draw, (width, height) = ImageDraw.Draw(picture), size
    draw.text((5, 5), "SIMULATED", fill="black")
    for x, y in ((x * width, y * height) for x in (0.25, 0.5, 0.75) for y in (0.4, 0.7)):
        draw.ellipse((x - width / 20, y - height / 30, x + width / 20, y + height / 30), fill="#5b3f9c")
    picture.save(encoded := io.BytesIO(), kind, **options)
    return encoded.getvalue()


def pdf(pages=1, **passwords):
    writer = PdfWriter()
    for _page in range(pages):
        writer.add_blank_page(595, 842)
    if passwords:
        writer.encrypt(**passwords)
    writer.write(encoded := io.BytesIO())
    return encoded.getvalue()


def upload(name, data):
    return SimpleUploadedFile(name, data)


class Sheet(HTMLParser):
    """A page that is open in a browser: `values` is what its form would send."""

    def __init__(self, client, address, response=None):
        super().__init__()
        self.client, self.address, self.response = client, address, response or client.get(address)
        self.values, self._name = {}, None
        self.text = self.response.text
        self.feed(self.text.partition('class="work results"')[2].partition("</form>")[0])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        name, kind = given.get("name"), given.get("type")
        self._name = name if tag in ("select", "textarea") else self._name if tag == "option" else None
        if tag == "option" and "selected" in given:
            self.values[self._name] = [given["value"]]
        elif tag == "input" and kind != "file" and (kind not in ("checkbox", "radio") or "checked" in given):
            self.values.setdefault(name, []).append(given.get("value", "on" if kind == "checkbox" else ""))

    def handle_data(self, data):
        if self.lasttag == "textarea" and self._name:
            self.values[self._name], self._name = [data.strip()], None

    def fill(self, batch, item, *determinations, **values):
        """Each determination is its cells from left to right, with a list for a constant weight."""
        for line, cells in enumerate(determinations):
            values |= {f"d{line}m{at}": cell for at, cell in enumerate(cells)}
        assert f"r{batch.pk}-{item.pk}-test" in self.values
        self.values |= {f"r{batch.pk}-{item.pk}-{name}": value for name, value in values.items()}
        return self

    def save(self, **shared):
        return Sheet(self.client, self.address, self.client.post(self.address, self.values | shared))

    @property
    def is_done(self):
        return self.response.status_code == 302

    @property
    def causes(self):
        """By lot and item, or by the shared field's name."""
        context = self.response.context
        found = {name: " ".join(causes) for name, causes in context["form"].errors.items()}
        for form in (form for form in context["result_forms"] if form.errors):
            found[f"{form.batch.lot_number} {form.item}"] = " ".join(map(" ".join, form.errors.values()))
        return found
