import json
import math
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import numpy as np
import pytest

from tests.rivers import random_case
from xlhydro.errors import XlhydroError
from xlhydro.river.scenarios import Ensemble, Scenario
from xlhydro.studies import pools
from xlhydro.studies.runs import Runner
from xlhydro.studies.scenarios.study import study_scenarios


def test_a_failed_run_is_named_and_the_others_go_on():
    told = []
    runs = Runner(progress=lambda *news: told.append(news)).run("Roots", math.sqrt, {"a": 4, "b": -1, "c": 9})
    assert runs.results == {"a": 2, "c": 3}
    assert list(runs.failed) == ["b"]
    assert told == [("Roots", done, 3) for done in range(4)]
    with pytest.raises(XlhydroError, match="b gave no result: ValueError"):
        runs.all()


def test_a_small_job_stays_in_this_process():
    with Runner(None) as runner:
        assert set(runner.run("", lambda _: os.getpid(), dict.fromkeys("abc")).all().values()) == {
            os.getpid()
        }


def test_where_no_process_may_start_the_runs_are_made_here(monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(pools._Worker, "start", refuse)
    with Runner(2) as runner:
        assert runner.run("", math.sqrt, {"a": 4, "b": 9}).all() == {"a": 2, "b": 3}


def test_a_run_that_ends_its_process_takes_no_other_with_it():
    with Runner(2) as runner:
        runs = runner.run("", eval, {"a": "1", "b": "__import__('os')._exit(1)", "c": "3"})
    assert runs.results == {"a": 1, "c": 3}
    assert "its process ended" in runs.failed["b"]


def test_a_script_with_no_main_guard_runs_once(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os\nfrom xlhydro.studies.runs import Runner\nprint('begun')\nwith Runner(2) as runner:\n"
        "    found = runner.run('', eval, dict.fromkeys('ab', '__import__(\"os\").getpid()')).all()\n"
        "print(os.getpid() in found.values())\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout.split(), done.stderr) == (["begun", "False"], "")


@pytest.mark.skipif(sys.platform == "win32", reason="sends the signal to a process group")
def test_ctrl_c_ends_every_process_without_a_traceback():
    code = (
        "import time\nfrom xlhydro.studies.runs import Runner\ntry:\n"
        "    with Runner(2, progress=lambda _, done, __: done and print('running', flush=True)) as runner:\n"
        "        runner.run('', time.sleep, {'a': 0, 'b': 600, 'c': 600, 'd': 600})\n"
        "except KeyboardInterrupt:\n    print('stopped')\n"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert process.stdout.readline() == "running\n"
        os.killpg(process.pid, signal.SIGINT)
        # The pipes close only when the workers, which inherit them, have ended too.
        assert process.communicate(timeout=60) == ("stopped\n", "")


def answer(runner):
    """Flat prices, so that nearly every schedule is one of many that tie."""
    case, draw = random_case(3, step="day", wetness=0.4), np.random.default_rng(0)
    case.prices.per_mwh[:] = 40.0
    scenarios = tuple(
        Scenario(str(year), case.inflow_m3s * draw.lognormal(0, 0.5, case.inflow_m3s.shape))
        for year in range(40)
    )
    study = study_scenarios(
        case, Ensemble(scenarios, "History", np.ones(len(case.river.nodes))), runner, 2, 2
    )
    assert not study.failures
    assert study.curves.curves
    figures = [study.each(name) for name in ("objective", "volume_mm3", "water_value_per_mm3")]
    return list(study.digests), [
        each.tolist() for each in (*figures, study.curves.curves[0].water_value_per_mm3)
    ]


def test_results_do_not_depend_on_the_number_of_workers():
    with Runner(3) as runner:
        assert answer(runner) == answer(Runner())


def test_a_cluster_that_loses_a_worker_midway_gives_the_local_answer(tmp_path):
    distributed = pytest.importorskip("distributed")
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(program, *arguments):
            command = [sys.executable, "-m", f"distributed.cli.{program}", *on_loopback, *arguments]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        card = tmp_path / "scheduler.json"
        scheduler = start("dask_scheduler", "--port", "0", "--scheduler-file", card)
        arguments = "--scheduler-file", card, "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path
        workers = [start("dask_worker", *arguments) for _ in range(2)]
        while not (card.exists() and card.read_text().rstrip().endswith("}")):
            assert scheduler.poll() is None
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        left_at_the_kill = []

        def kill_one(doing, done, total):
            if doing == "Planning scenarios" and done == 1:
                workers[0].kill()
                left_at_the_kill.append(total - done)

        with Runner(None, address, kill_one) as runner:
            assert answer(runner) == answer(Runner())
        assert left_at_the_kill == [31]
        assert (workers[0].wait(60) != 0, workers[1].poll()) == (True, None)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(pools, "_CONNECT_S", 0.2)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, so that it is nobody else's, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(XlhydroError, match="No Dask scheduler answers"), Runner(None, address) as runner:
            runner.run("", math.sqrt, {"a": 4})
