import os
import subprocess
import sys

from xlhydro.system import scratch

RUN = """
import pathlib, sys
from xlhydro.system import scratch
parent = pathlib.Path(sys.argv[1])
with scratch.scratch_folder(parent) as folder:
    (folder / "plan.mps").touch()
    (parent / scratch.own_name(".tmp")).touch()
    print(flush=True)
    input()
"""


def test_what_a_run_made_stays_while_it_lives_and_goes_once_it_is_killed(tmp_path):
    with subprocess.Popen([sys.executable, "-c", RUN, tmp_path], stdin=-1, stdout=-1) as run:
        run.stdout.readline()
        with scratch.scratch_folder(tmp_path):
            assert len(list(tmp_path.iterdir())) == 3
        run.kill()
    with scratch.scratch_folder(tmp_path) as ours:
        assert list(tmp_path.iterdir()) == [ours]
    assert not list(tmp_path.iterdir())


def test_the_draft_of_another_machine_gets_an_hour_and_other_files_are_never_touched(tmp_path):
    old, fresh = (f".xlhydro-00000000-4-{digit * 12}.tmp" for digit in "01")
    others = [".xlhydro-notes.tmp", ".xlhydro", "plan.xlsx"]
    for name in (old, fresh, *others):
        (tmp_path / name).touch()
        if name != fresh:
            os.utime(tmp_path / name, (1e9, 1e9))
    scratch.sweep(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {fresh, *others}
