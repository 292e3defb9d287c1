#!/usr/bin/env python3
"""Brings the Chinese catalogue up to date with the source and compiles it. With --check, only says what is amiss.

Babel does this, because Django's own commands need the system's gettext.
"""

import ast
import io
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, mofile, pofile
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parents[1]
PO = ROOT / "analyses/locale/zh_Hans/LC_MESSAGES/django.po"
MO = PO.with_suffix(".mo")
# What each marking function's leading arguments are.
MARKERS = {
    **dict.fromkeys(("_", "N_", "gettext", "gettext_lazy", "gettext_noop"), ("text",)),
    **dict.fromkeys(("Message", "InputError", "FormatError", "AmbiguityError"), ("text",)),
    **dict.fromkeys(("pgettext", "pgettext_lazy"), ("context", "text")),
    **dict.fromkeys(("ngettext", "ngettext_lazy"), ("text", "plural")),
    **dict.fromkeys(("npgettext", "npgettext_lazy"), ("context", "text", "plural")),
}
# The command line speaks English only.
LEFT_OUT = ("fpqc/commands/", "analyses/management/")
# Texts of the stock admin whose own Chinese reads badly: ours takes its place.
REWORDED = ("Add %(name)s", "Add %s", "Change %s", "Filter", "Log out")
# Django rewrites a template as such calls, amid filler that is not Python.
LITERAL = r"""u?(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")"""
TEMPLATE_CALL = re.compile(rf"\b(?:_|n?p?gettext)\({LITERAL}(?:, {LITERAL})*")


def sources() -> Iterator[Path]:
    for pattern in ("fpqc/**/*.py", "analyses/**/*.py", "templates/**/*.html"):
        for path in sorted(ROOT.glob(pattern)):
            if not path.relative_to(ROOT).as_posix().startswith(LEFT_OUT):
                yield path


def marked_texts(path: Path) -> Iterator[tuple[str | tuple[str, str], str | None]]:
    """Each text, or singular and plural, with its context."""
    source = path.read_text("utf-8")
    if path.suffix == ".html":
        source = "\n".join(f"{call})" for call in TEMPLATE_CALL.findall(templatize(source)))
    for call in ast.walk(ast.parse(source, path)):
        if isinstance(call, ast.Call):
            roles = MARKERS.get(ast.unparse(call.func).rpartition(".")[2], ())
            given = {
                role: argument.value
                for role, argument in zip(roles, call.args, strict=False)
                if isinstance(argument, ast.Constant) and isinstance(argument.value, str)
            }
            if given.get("text") and len(given) == len(roles):
                text = (given["text"], given["plural"]) if "plural" in given else given["text"]
                yield text, given.get("context")


def updated() -> Catalog:
    known = pofile.read_po(io.BytesIO(PO.read_bytes())) if PO.exists() else Catalog()
    catalog = Catalog("zh_Hans", header_comment="# Simplified Chinese for fpqc.", project="fpqc", fuzzy=False)
    marked = [found for path in sources() for found in marked_texts(path)]
    for text, context in [*marked, *((text, None) for text in REWORDED)]:
        old = known.get(text, context)
        catalog.add(text, old.string if old else None, context=context)
    return catalog


def faults(catalog: Catalog) -> Iterator[str]:
    for message in list(catalog)[1:]:
        english, chinese = (
            text if isinstance(text, str) else text[-1] for text in (message.id, message.string or "")
        )
        if not chinese:
            yield f"untranslated: {english}"
        elif fields(english) != fields(chinese):
            yield f"the fields differ: {english}"


def fields(text: str) -> set[str]:
    """Named fields, and lone percent signs where the text is formatted."""
    found = set(re.findall(r"%%|%s|%\(\w+\)[-+.\d]*[a-z]|\{\w*\}|%", text))
    return found - {"%%"} if "%(" in text or "%%" in text else found - {"%"}


def written(catalog: Catalog) -> tuple[bytes, bytes]:
    """Without dates or line numbers, so that the files change only when a text does."""
    header = 'msgid ""\nmsgstr ""\n"Language: zh_Hans\\n"\n"Content-Type: text/plain; charset=utf-8\\n"\n'
    header += '"Plural-Forms: nplurals=1; plural=0;\\n"\n\n'
    po, mo = io.BytesIO(header.encode()), io.BytesIO()
    po.seek(0, io.SEEK_END)
    pofile.write_po(po, catalog, width=0, no_location=True, omit_header=True, sort_output=True)
    catalog.creation_date = catalog.revision_date = catalog.creation_date.replace(2000, 1, 1, 0, 0)
    mofile.write_mo(mo, catalog)
    return po.getvalue(), mo.getvalue()


def texts_in(mo: bytes) -> set[tuple[object, ...]]:
    return {(m.context, str(m.id), str(m.string)) for m in mofile.read_mo(io.BytesIO(mo)) if m.id}


def main() -> int:
    catalog = updated()
    po, mo = written(catalog)
    found = list(faults(catalog))
    stale = not MO.exists() or PO.read_bytes() != po or texts_in(MO.read_bytes()) != texts_in(mo)
    if stale and "--check" in sys.argv:
        found.append("the catalogue is out of date: run .ci/translations.py")
    elif stale:
        PO.parent.mkdir(parents=True, exist_ok=True)
        PO.write_bytes(po)
        MO.write_bytes(mo)
    print(*found, f"{len(catalog)} texts, {len(found)} faults", sep="\n")
    return bool(found)


if __name__ == "__main__":
    sys.exit(main())
