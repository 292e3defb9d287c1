import re
import subprocess
import sys
from datetime import datetime

from analyses.demo.herbs import Herb, export
from tests.support.servers import ROOT


def test_the_manuals_example_runs_without_django(tmp_path):
    herb = Herb.invent(20, seed=3)
    (tmp_path / "runs").mkdir()
    for name, strength in {"a": 1, "b": 1, "c": 1, "new": 0.65}.items():
        data = export(name, datetime(2026, 1, 1), {254: herb.lot(name, strength).trace(name)})
        (tmp_path / "runs" / f"{name}.txt").write_bytes(data)
    example = re.search(r"```python\n(.*?)```", (ROOT / "docs/library.md").read_text("utf-8"), re.DOTALL)[1]
    script = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{example}\nassert 'django' not in sys.modules"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("grade 6, Pm 65 %, passed: False\n", "")
