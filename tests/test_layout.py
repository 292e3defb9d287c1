"""Nothing joins the site by merely existing, so whatever exists must be listed."""

import ast
import re
import subprocess
import sys
from collections import Counter

from analyses import installed
from tests.support.servers import ROOT

SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for path in ROOT.glob("analyses/**/*.py")
    if "migrations" not in path.parts
}


def functions(wanted):
    return {
        f"{module}.{node.name}"
        for module, tree in SOURCES.items()
        for node in tree.body
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_") and wanted(module, node)
    }


def modules_calling(*names):
    return {
        module
        for module, tree in SOURCES.items()
        if any(isinstance(node, ast.Call) and ast.unparse(node.func) in names for node in ast.walk(tree))
    }


def test_every_step_panel_and_warning_is_listed():
    panels = functions(
        lambda _module, node: any(ast.unparse(one).startswith("panel(") for one in node.decorator_list)
    )
    assert panels == {name for names in installed.PANELS.values() for name in names}
    steps = functions(lambda module, node: module.endswith("step") and node.args.args[-1].arg == "findings")
    assert steps == set(installed.STEPS)
    warnings = functions(lambda _module, node: ast.unparse(node.returns) == "Iterator[ReviewWarning]")
    assert warnings == set(installed.REVIEW_WARNINGS)


def test_every_module_of_models_pages_or_jobs_is_listed():
    assert modules_calling("page_of", "admin.register") <= set(installed.PAGES)
    assert modules_calling("jobs.JobKind") == {name.rpartition(".")[0] for name in installed.JOB_KINDS}
    assert {
        name for name in SOURCES if name.startswith("analyses.features") and name.endswith(".models")
    } <= set(installed.MODELS)


def test_every_feature_is_listed():
    listed = {name.split(".")[2] for name in installed.PAGES if name.startswith("analyses.features.")}
    assert listed == {path.parent.name for path in ROOT.glob("analyses/features/*/__init__.py")}


def test_no_folder_grows_past_what_can_be_taken_in_at_a_glance():
    paths = (path for top in ("analyses", "fpqc", "templates") for path in (ROOT / top).rglob("*"))
    sizes = Counter(
        path.parent for path in paths if path.suffix in (".py", ".html") and path.stem != "__init__"
    )
    assert {folder.relative_to(ROOT).as_posix() for folder, size in sizes.items() if size > 24} <= {
        "fpqc/science"
    }


def test_a_site_that_has_only_started_has_words_for_every_action():
    """In a process of its own, since other tests import what the site might not."""
    sources = (path.read_text("utf-8") for top in ("analyses", "fpqc") for path in (ROOT / top).rglob("*.py"))
    declared = {code for text in sources for code in re.findall(r'\bAction\(\s*"([^"]+)"', text)}
    script = (
        "import django; django.setup(); import fpqc.urls; "
        "from fpqc.audit.actions import action_choices; print(*dict(action_choices()))"
    )
    known = subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True
    )
    assert "site.restore" in declared
    assert declared <= set(known.stdout.split())
