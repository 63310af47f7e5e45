"""The progress line and Ctrl-C, on a real terminal and in a real kernel."""

import os
import pickle
import re
import select
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import joblib
import psutil
import pytest
from jupyter_client.manager import start_new_kernel

import reprolib as r
from reprolib import progress
from reprolib.files import write_csv
from reprolib.parallel import Runner
from reprolib.progress import working

pty = pytest.importorskip("pty")

PATIENCE = 120  # seconds, after which a test that waits in vain fails
PUMP = r.AgeReplacement(
    lifetime=r.Weibull(shape=2.5, scale=1000), replacement_cost=1, failure_cost=5
)


def read(terminal, until=None):
    """What is written to a terminal, up to a pattern or until every process has closed it."""
    text = ""
    while not (until and re.search(until, text)):
        assert select.select([terminal], [], [], PATIENCE)[0], text
        try:
            more = os.read(terminal, 4096)
        except OSError:
            more = b""
        if not more:
            assert until is None, text
            break
        text += more.decode("ascii")
    return text


def seen(text):
    """The lines that stay on the screen."""
    lines = []
    for written in text.split("\n"):
        line = ""
        for part in written.split("\r"):
            line = part + line[len(part) :]
        lines.append(line.rstrip())
    return list(filter(None, lines))


@pytest.fixture
def terminal(monkeypatch):
    """A context in which this process prints to a terminal, with no delay before the line."""
    monkeypatch.delenv(progress.SWITCH)
    monkeypatch.setattr(progress, "DELAY", 0)
    monkeypatch.setattr(progress, "REFRESH", 0.001)

    class Screen:
        text = ""

        def wait_for(self, pattern):
            self.text += read(self.far, pattern)

        @contextmanager
        def __call__(self):
            self.far, near = pty.openpty()
            with open(near, "w", encoding="ascii") as stream, monkeypatch.context() as patch:
                patch.setattr(sys, "stdout", stream)
                patch.setattr(sys, "stderr", stream)
                yield
                assert sys.stdout is sys.stderr is stream
            self.text += read(self.far)
            os.close(self.far)

    return Screen()


def test_nested_work_shares_a_line_that_is_drawn_without_ticks_and_then_erased(terminal):
    @dataclass(frozen=True, kw_only=True)
    class Mine(r.Policy):
        def cost(self, *, x):
            if x == 1:
                terminal.wait_for(r"\rSweeping \[#####-----\] 50%: solving Mine: pricing Mine, \d")
            return x

        def solve(self, x):
            return self.cost(x=x)

    with terminal():
        outcomes = Runner().map(Mine().solve, [0, 1], "Sweeping")
    assert outcomes == [(0, None), (1, None)]
    assert seen(terminal.text) == [] and not {"\n", "\x1b"} & set(terminal.text)


def test_what_is_printed_meanwhile_stays_whole(terminal):
    with terminal(), working("a long piece of work"):
        print("one")
        terminal.wait_for(r"one\s+A long")
        print("two", end="", flush=True)
        progress._line.draw()
        print(" halves", file=sys.stderr)
    assert seen(terminal.text) == ["one", "two halves"]


def test_a_long_line_is_cut_so_that_it_does_not_wrap(terminal):
    with terminal(), working("é" + "x" * 200):
        terminal.wait_for(r"\?x+, \d+ s")
    assert max(map(len, terminal.text.split("\r"))) < 80


def test_without_threads_a_simulation_draws_its_own_share(terminal, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr(progress, "_is_watched", False)
    monkeypatch.setattr(progress, "REFRESH", 0)
    with terminal():
        PUMP.simulate(age=500, cycles=2**16)
    assert "\rSimulating [#######---] 75%, " in terminal.text


@pytest.mark.parametrize(
    ("delay", "asked", "switch", "shown"),
    [
        (1e9, None, "", False),
        (0, None, "", True),
        (1e9, True, "", True),
        (0, False, "", False),
        (0, True, "1", False),
    ],
)
def test_when_it_is_shown(terminal, monkeypatch, delay, asked, switch, shown):
    monkeypatch.setattr(progress, "DELAY", delay)
    monkeypatch.setenv(progress.SWITCH, switch)
    with terminal():
        r.sweep(PUMP, {"failure_cost": [5]}, progress=asked)
    assert ("Sweeping" in terminal.text, bool(terminal.text)) == (shown, shown)


def test_an_interrupt_is_no_failed_case_and_leaves_no_line(terminal):
    def interrupt(case):
        raise KeyboardInterrupt

    with terminal(), pytest.raises(KeyboardInterrupt):
        Runner().map(interrupt, [1, 2], "Sweeping")
    assert "Sweeping" in terminal.text and seen(terminal.text) == []


def test_a_policy_that_no_worker_could_import_can_still_be_sent_to_one():
    class Mine(r.Policy):
        def cost(self, *, x):
            return 2 * x

    sent = pickle.dumps(joblib.wrap_non_picklable_objects(Mine(), keep_wrapper=False))
    assert pickle.loads(sent).cost(x=3) == 6


def test_an_interrupted_file_is_left_as_it_was(tmp_path):
    def rows():
        yield from [[1]] * 10_000
        raise KeyboardInterrupt

    (path := tmp_path / "cases.csv").write_text("before")
    with pytest.raises(KeyboardInterrupt):
        write_csv(path, ["x"], rows())
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "before"


def test_a_command_knows_an_interrupt_in_disguise(run, monkeypatch):
    def disguise(name):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            signal.raise_signal(signal.SIGINT)  # a second, which must not cut this short
            raise ImportError("initialization failed") from None

    monkeypatch.setattr("reprolib.files.example", disguise)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = run("example", "pump.toml")
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert (result.exit_code, result.stderr) == (130, "Interrupted.\n")


def test_ctrl_c_stops_a_command_and_its_workers(tmp_path, monkeypatch):
    monkeypatch.delenv(progress.SWITCH)
    (out := tmp_path / "cases.csv").write_text("before")
    code = (
        "import signal, reprolib.cli, reprolib.progress; reprolib.progress.DELAY = 0;"
        "signal.signal(signal.SIGINT, signal.default_int_handler); reprolib.cli.app()"
    )
    words = ["sweep", r.example("lasers.toml"), "--vary", "failure_cost=50:500:10000", "--json"]
    far, near = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", code, *words, "--workers", "2", "--out", out],
        stdout=subprocess.PIPE,
        stderr=near,
        start_new_session=True,
    ) as command:
        os.close(near)
        try:
            text, workers = read(far, r"Sweeping \["), []
            while len(workers) < 2:
                text += read(far, "Sweeping")
                children = psutil.Process(command.pid).children()
                workers = [child for child in children if "LokyProcess" in str(child.cmdline())]
            os.killpg(command.pid, signal.SIGINT)  # as a terminal does
            text += read(far)
            assert (command.wait(), command.stdout.read()) == (130, b"")
            assert not any(worker.is_running() for worker in workers)
        finally:
            os.close(far)
            with suppress(ProcessLookupError):
                os.killpg(command.pid, signal.SIGKILL)
    assert seen(text) == ["Interrupted."]
    assert list(tmp_path.iterdir()) == [out] and out.read_text() == "before"


def test_a_notebook_has_one_display_which_ends_empty():
    cell = (
        "import os, time, reprolib.progress as progress\n"
        "progress.DELAY = 0\n"
        "with progress.working('a recorded run'): pass\n"
        "del os.environ[progress.SWITCH]\n"
        f"with progress.working('waiting'): time.sleep({PATIENCE})"
    )
    manager, client = start_new_kernel(startup_timeout=PATIENCE)
    messages = []

    def keep(message):
        if message["msg_type"] in ("stream", "display_data", "update_display_data"):
            messages.append(message)
            if len(messages) == 2:
                manager.interrupt_kernel()

    try:
        reply = client.execute_interactive(cell, output_hook=keep, timeout=PATIENCE)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert reply["content"]["ename"] == "KeyboardInterrupt"
    first, *later = (message["msg_type"] for message in messages)
    assert (first, set(later)) == ("display_data", {"update_display_data"})
    assert len({message["content"]["transient"]["display_id"] for message in messages}) == 1
    *texts, last = (message["content"]["data"]["text/plain"] for message in messages)
    assert all(re.fullmatch(r"Waiting, \d+ s", text) for text in texts) and last == ""
