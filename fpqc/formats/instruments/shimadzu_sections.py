"""The sections of a LabSolutions ASCII export, under their English names whatever its language."""

import re
from dataclasses import dataclass

from fpqc.formats.errors import FormatError, several_runs
from fpqc.formats.names import plain
from fpqc.formats.parsing import headings
from fpqc.formats.parsing.fields import name_and_value
from fpqc.formats.parsing.numbers import is_number
from fpqc.formats.parsing.sheet import Sheet

TITLE = re.compile(r'"?\[([^\[\]()]+)(?:\((.*)\))?\]"?[\s,;]*')
_KINDS = {
    "header": "header|标题|表头|文件头|页眉",
    "fileinformation": "fileinformation|文件信息",
    "sampleinformation": "sampleinformation|样品信息",
    "configuration": "configuration|配置|系统配置",
    "peaktable": "peaktable|峰表|峰值表|峰列表",
    "pda3d": "pda3d(?:数据)?",
}
# By their keys. Those from "interval" on describe a trace, and are knowingly left unused.
_FIELDS = {
    "acquired": "acquired|(?:分析|采集|进样)(?:日期|时间|日期时间)|已采集",
    "outputdate": "outputdate|输出日期",
    "generated": "generated|(?:生成|创建)(?:日期|时间)?",
    "modified": "modified|修改(?:日期|时间)?",
    "samplename": "samplename|样品名称?",
    "sampleamount": "sampleamount|样品量|样品重量",
    "injectionvolume": "injectionvolume|进样(?:体积|量)(?:[uμ]l)?",
    "ofpeaks": "ofpeaks|峰的?(?:数|个数|数目|数量)",
    "ofpoints": "ofpoints|(?:数据|采样)?点的?(?:数|个数|数目|数量)",
    "oftimeaxispoints": "oftimeaxispoints|时间轴点数",
    "intensityunits": "intensityunits?|(?:强度|信号)?单位",
    "intensitymultiplier": "intensitymultiplier|(?:强度|信号)?(?:倍数|倍率|乘数|乘子|因子|系数|倍增器|放大倍数)",
    "wavelengthnm": "wavelength(?:nm)?|(?:检测)?波长(?:nm)?",
    "interval": "interval(?:msec)?|(?:采样|时间)?间隔(?:msec|ms|毫秒)?",
    "starttime": "starttime(?:min)?|(?:开始|起始)时间(?:min|分钟?)?",
    "endtime": "endtime(?:min)?|(?:结束|终止)时间(?:min|分钟?)?",
    "bandwidth": "bandwidth(?:nm)?|带宽(?:nm)?",
}
_MARK = re.compile(
    r'^"?(?:Application Name\W+L(?:ab|C) ?solution|Intensity Multiplier|应用程序名)', re.I | re.M
)


@dataclass(frozen=True)
class Section:
    """`fields` are its "name, value" lines, and `body` the rows from the first that starts with a number.

    `unknown` are the fields, as written, that have no meaning here.
    """

    kind: str
    signal: str
    fields: dict[str, str]
    header: list[str]
    body: range
    unknown: list[tuple[str, str]]

    def field(self, name: str) -> str:
        return self.fields.get(headings.key(name), "")


def bears_marks(sheet: Sheet) -> bool:
    top = [line[:300].strip() for line in sheet.lines[:300]]
    titles = (_title(line) for line in top if "[" in line)
    return any(title and _is_known(title[0]) for title in titles) or bool(_MARK.search("\n".join(top)))


def sections_of(sheet: Sheet) -> list[Section]:
    lenient = sheet.notes.rules.follows_vendor_marks
    read_title = _title if lenient else _exact_title
    titles = [
        (row, title) for row, line in enumerate(sheet.lines) if "[" in line and (title := read_title(line))
    ]
    once = ("header", "sampleinformation") if lenient else ("header",)
    if any(sum(title[0] == kind for _, title in titles) > 1 for kind in once):
        raise several_runs()
    if not titles:
        raise lost_title()
    sections = []
    for (start, title), stop in zip(titles, [row for row, _ in titles[1:]] + [len(sheet)], strict=True):
        fields: dict[str, str] = {}
        header: list[str] = []
        body, unknown = range(0), []
        for row, cells in sheet.filled(range(start + 1, stop)):
            if is_number(cells[0]):
                body = range(row, stop)
                break
            header = cells
            if not lenient:
                fields.setdefault(headings.key(cells[0]), (sheet.delimiter or " ").join(cells[1:]))
                continue
            name, value = name_and_value(sheet, cells, _field)
            if known := _field(name):
                fields.setdefault(known, value)
            else:
                unknown.append((name, value))
        sections.append(Section(*title, fields, header, body, unknown))
    return sections


def lost_title() -> FormatError:
    return FormatError(
        "This is a LabSolutions export, but its numbers stand under no known title, such as [LC Chromatogram]. "
        "Export it again as ASCII or AIA/ANDI, and do not edit it."
    )


def _exact_title(line: str) -> tuple[str, str] | None:
    """The section's kind and its signal."""
    title = TITLE.fullmatch(line)
    return (headings.key(title[1]), title[2] or title[1]) if title else None


def _title(line: str) -> tuple[str, str] | None:
    """A known title counts whatever was typed after it."""
    line = plain(line[:300]).strip().lstrip("\ufeff")
    if not (title := TITLE.match(line)):
        return None
    key = re.sub("色谱图?(?:数据)?$", "chromatogram", headings.key(title[1]))
    kind = next((kind for kind, names in _KINDS.items() if re.fullmatch(names, key)), key)
    return (kind, title[2] or title[1]) if title.end() == len(line) or _is_known(kind) else None


def _is_known(kind: str) -> bool:
    return kind in _KINDS or kind.endswith("chromatogram")


def _field(name: str) -> str | None:
    key = headings.key(name[:100])
    return next((field for field, names in _FIELDS.items() if re.fullmatch(names, key)), None)
