"""The headings by which a spreadsheet's columns are known, in English and Chinese."""

import io
from dataclasses import dataclass
from typing import Any

from django.db import models
from django.utils import translation
from django.utils.text import capfirst

from analyses.models.batches import Batch
from analyses.models.laboratory import Column, Instrument, Product
from analyses.models.standards import ReferenceLot
from fpqc.exports.spreadsheet import Sheet, xlsx_bytes

_LOT = (
    "lot number",
    "lot",
    "lot no",
    "batch",
    "batch no",
    "batch number",
    "批号",
    "生产批号",
    "产品批号",
    "批次号",
    "批次",
)
_NOTES = ("notes", "note", "remarks", "remark", "comment", "备注", "说明")
_MODEL = ("make and model", "model", "make", "型号", "品牌型号", "厂家型号")
_SERIAL = ("serial number", "serial no", "serial", "SN", "序列号", "出厂编号")
_PRODUCT = ("product", "product name", "产品", "产品名称", "品名", "品种", "药品名称")
_CODE = ("product code", "产品代码", "产品编码", "产品编号", "物料编码")


@dataclass(frozen=True)
class Layout:
    model: Any
    identity: tuple[str, ...]  # the fields that tell one record from another
    headings: dict[str, tuple[str, ...]]  # by field, the likeliest first

    def headings_of(self, name: str) -> tuple[str, ...]:
        """The site's own words count too, so that its templates and exported lists can be imported."""
        label = self.model._meta.get_field(name).verbose_name
        with translation.override("zh-hans"):
            chinese = str(label)
        return (str(label), *self.headings[name], chinese)

    def template(self) -> bytes:
        """An empty workbook whose columns are text, so that lot 007 keeps its zeros."""
        from openpyxl import load_workbook

        fields = [self.model._meta.get_field(name) for name in self.headings]
        header = [str(capfirst(field.verbose_name)) for field in fields]
        book = load_workbook(
            io.BytesIO(xlsx_bytes([Sheet(str(self.model._meta.verbose_name_plural), header, [])]))
        )
        for letter, field in zip("ABCDEFGHIJ", fields, strict=False):
            column = book.active.column_dimensions[letter]
            column.width, column.number_format = (
                24,
                "yyyy-mm-dd" if isinstance(field, models.DateField) else "@",
            )
        book.save(stream := io.BytesIO())
        return stream.getvalue()


_ALL = (
    Layout(
        Product,
        ("name",),
        {
            "name": (*_PRODUCT, "name", "名称"),
            "code": (*_CODE, "code", "代码", "编码", "编号"),
            "notes": _NOTES,
        },
    ),
    Layout(
        Instrument,
        ("name",),
        {
            "name": ("name", "instrument", "名称", "仪器编号", "设备编号", "仪器名称", "仪器", "编号"),
            "model": (*_MODEL, "仪器型号", "规格型号"),
            "serial_number": _SERIAL,
            "qualified_until": (
                "qualified until",
                "qualification due",
                "确认有效期至",
                "校准有效期至",
                "有效期至",
                "有效期",
            ),
            "notes": _NOTES,
        },
    ),
    Layout(
        Column,
        ("name",),
        {
            "name": ("name", "column", "名称", "色谱柱编号", "色谱柱名称", "色谱柱", "编号"),
            "model": (*_MODEL, "填料"),
            "dimensions": ("dimensions", "size", "规格", "尺寸"),
            "serial_number": _SERIAL,
            "retired_on": ("retired on", "retired", "停用日期", "报废日期"),
            "notes": _NOTES,
        },
    ),
    Layout(
        ReferenceLot,
        ("substance", "lot_number"),
        {
            "substance": (
                "reference substance",
                "substance",
                "compound",
                "name",
                "对照品",
                "对照品名称",
                "名称",
                "品名",
            ),
            "lot_number": (*_LOT, "对照品批号"),
            "purity_percent": ("purity", "purity %", "content", "assay", "纯度", "纯度%", "含量", "含量%"),
            "source": ("source", "supplier", "来源", "供应商", "厂家"),
            "expires_on": (
                "expires on",
                "expires",
                "expiry",
                "expiry date",
                "有效期至",
                "有效期",
                "失效日期",
            ),
        },
    ),
    Layout(
        Batch,
        ("product", "lot_number"),
        {
            "product": (*_PRODUCT, *_CODE),
            "lot_number": _LOT,
            "made_on": (
                "made on",
                "manufactured",
                "manufacturing date",
                "production date",
                "mfg date",
                "date",
                "生产日期",
                "日期",
            ),
            "origin": (
                "maker or origin",
                "origin",
                "maker",
                "manufacturer",
                "产地",
                "厂家",
                "生产厂家",
                "生产企业",
                "来源",
            ),
            "strength": ("strength", "grade", "规格", "等级", "规格等级"),
            "size": ("lot size", "batch size", "size", "quantity", "批量", "数量"),
            "supplier": ("supplier", "vendor", "供应商", "供货单位", "供货商"),
            "received_on": (
                "received on",
                "received",
                "date received",
                "收样日期",
                "到货日期",
                "入库日期",
                "收检日期",
            ),
            "sampled_on": ("sampled on", "sampled", "sampling date", "取样日期", "抽样日期"),
            "expires_on": ("expires on", "expiry", "expiry date", "有效期至", "有效期", "失效日期"),
        },
    ),
)
LAYOUTS = {layout.model: layout for layout in _ALL}
