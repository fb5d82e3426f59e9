"""Running compliance sessions inside a test."""

import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

STANDARD = "--standard=EN302065-2"


@dataclass
class Run:
    exit_code: int
    output: str
    #: The results.json that this run wrote for each DUT.
    paths: dict[str, Path]

    @property
    def path(self):
        (only,) = self.paths.values()
        return only

    @property
    def results(self):
        return self.results_of(*self.paths)

    def results_of(self, dut):
        return json.loads(self.paths[dut].read_text(encoding="utf-8"))

    def checks(self, name, **fields):
        wanted = {"check": name, **fields}
        return [c for c in self.results["checks"] if wanted.items() <= c.items()]

    def check(self, name, **fields):
        (only,) = self.checks(name, **fields)
        return only


class Lab:
    """An empty folder to run pytest in."""

    def __init__(self, folder, monkeypatch, capture):
        self.folder, self._monkeypatch, self._capture = folder, monkeypatch, capture

    def write(self, name, text):
        (self.folder / name).write_text(text, encoding="utf-8")

    def save(self, name, waveform):
        from pytest_uwbcompliance.formats import write_capture

        write_capture(waveform, self.folder / name)
        return f"--uwb-capture={name}"

    def run(self, *arguments):
        """In this process, and without drawing the reports, which takes most of a small run."""
        from pytest_uwbcompliance.report import render

        self._monkeypatch.setattr(render, "write_reports", lambda *_: render.Rendered())
        self._monkeypatch.setattr(sys, "path", list(sys.path))
        before = self._records()
        self._capture.readouterr()
        # Not pytester: it forgets what a run imported, and compiled modules cannot load twice.
        exit_code = pytest.main(["-p", "no:cacheprovider", "--capture=sys", *arguments])
        for name, module in list(sys.modules.items()):
            if str(vars(module).get("__file__")).startswith(str(self.folder)):
                del sys.modules[name]
        return self._run(exit_code, "".join(self._capture.readouterr()), before)

    def start(self, *arguments):
        """As a user does."""
        return subprocess.Popen(
            [sys.executable, "-m", "pytest", *arguments],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def finish(self, process, before=frozenset()):
        try:
            output, _ = process.communicate(timeout=180)
        finally:
            process.kill()
        return self._run(process.returncode, output, before)

    def run_process(self, *arguments):
        before = self._records()
        return self.finish(self.start(*arguments), before)

    def _records(self):
        return set(self.folder.glob("*/*/*/results.json"))

    def _run(self, exit_code, output, before):
        print(output)
        new = sorted(self._records() - before)
        return Run(exit_code, output, {json.loads(p.read_bytes())["dut"]: p for p in new})


@pytest.fixture
def lab(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    monkeypatch.delitem(sys.modules, "conftest", raising=False)
    return Lab(tmp_path, monkeypatch, capsys)
