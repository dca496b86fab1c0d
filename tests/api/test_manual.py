import re
import subprocess
import sys
from pathlib import Path

import xlhydro
from xlhydro.inputs import schema
from xlhydro.jobs import STUDIES

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/python.md").read_text(encoding="utf-8")


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("demo.xlsx").write_bytes((ROOT / "workbooks/demo.xlsx").read_bytes())
    examples, names = re.findall(r"(?s)```python\n(.*?)```", PAGE), {}
    assert len(examples) > 4
    for example in examples:
        exec(example, names)


def test_every_study_is_a_function_and_in_the_manual():
    for study in STUDIES:
        assert callable(getattr(xlhydro, study.name))
        assert f"| `{study.name}` |" in PAGE
    assert all(hasattr(xlhydro, name) for name in xlhydro.__all__)


def test_every_sheet_is_a_typed_attribute():
    sheets = {name.lower().replace(" ", "_") for name in schema.SHEETS} - {"settings"}
    assert sheets <= xlhydro.Inputs.__annotations__.keys()


def test_the_command_line_does_not_load_pandas():
    code = (
        "import sys, xlhydro.cli, xlhydro.commands.studies, xlhydro.commands as c, xlhydro.jobs as j\n"
        "[each.module for each in (*c.TOOLS, *j.STUDIES) if each.name not in ('addin', 'doctor')]\n"
        "sys.exit('pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
