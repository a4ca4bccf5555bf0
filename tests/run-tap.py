"""Runs one test program, cmocka or unittest, and reports its cases as TAP for `make check`.

A program that crashes, hangs, ends early or runs no case at all adds a failed case.
"""

import importlib
import os
import re
import signal
import subprocess
import sys
import tempfile
import traceback
import unittest
from pathlib import Path
from types import FrameType
from typing import Any, Optional

TIME_LIMIT_SECONDS = 900


class Report:
    """Owns standard output, so that nothing a test prints can pass for a result."""

    def __init__(self) -> None:
        self.stream = os.fdopen(os.dup(sys.stdout.fileno()), "w", buffering=1, errors="replace")
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        self.cases = 0
        self.failures = 0

    def case(self, ok: bool, name: str, skipped: Optional[str] = None) -> None:
        self.cases += 1
        self.failures += not ok
        title = " ".join(name.replace("#", " ").split())
        directive = "" if skipped is None else f" # SKIP {' '.join(skipped.split())}"
        print(f"{'ok' if ok else 'not ok'} {self.cases} - {title}{directive}", file=self.stream)

    def failure(self, name: str, details: str = "") -> None:
        self.case(False, name)
        for line in details.splitlines():
            self.comment(line)

    def comment(self, line: str) -> None:
        print(f"# {line}", file=self.stream)

    def finish(self) -> None:
        if self.cases == 0:
            self.failure("ran no case")
        print(f"1..{self.cases}", file=self.stream)


def relay_cmocka(output: str, report: Report) -> int:
    """Renumbers the cases, since each cmocka group counts from 1. Returns how many were planned."""
    planned = 0
    for line in output.splitlines():
        if plan := re.fullmatch(r"1\.\.(\d+)", line):
            planned += int(plan[1])
        elif skip := re.fullmatch(r"(?:not )?ok \d+ # SKIP (.*)", line):
            report.case(True, skip[1], skipped="")
        elif result := re.fullmatch(r"(not )?ok \d+ - (.*)", line):
            report.case(not result[1], result[2])
        elif not re.match(r"# (not )?ok - |TAP version", line):
            report.comment(line.lstrip("# "))
    return planned


def run_cmocka(program: Path, report: Report) -> None:
    environment = dict(os.environ, CMOCKA_MESSAGE_OUTPUT="TAP")
    # A file, because a pipe would stay open for as long as any stray child lives.
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        try:
            status = subprocess.call([program], env=environment, stdin=subprocess.DEVNULL,
                                     stdout=output, stderr=output, timeout=TIME_LIMIT_SECONDS)
            ending = f"signal {-status}" if status < 0 else f"status {status}"
        except subprocess.TimeoutExpired:
            status, ending = -1, "a timeout"
        output.seek(0)
        planned = relay_cmocka(output.read(), report)
    if status < 0 or report.cases < planned or (status != 0 and report.failures == 0):
        report.failure(f"ended with {ending} after {report.cases} of {planned} cases")


class TapResult(unittest.TestResult):
    def __init__(self, report: Report) -> None:
        super().__init__()
        self.report = report

    def addSuccess(self, test: unittest.TestCase) -> None:
        self.report.case(True, test.id())

    def addSkip(self, test: unittest.TestCase, reason: str) -> None:
        self.report.case(True, test.id(), skipped=reason)

    def addError(self, test: unittest.TestCase, err: Any) -> None:
        self.report.failure(test.id(), "".join(traceback.format_exception(*err)))

    addFailure = addError
    addExpectedFailure = addError

    def addUnexpectedSuccess(self, test: unittest.TestCase) -> None:
        self.report.failure(test.id(), "it is marked as an expected failure")

    def addSubTest(self, test: unittest.TestCase, subtest: unittest.TestCase, err: Any) -> None:
        if err is not None:
            self.addError(subtest, err)


def run_unittest(script: Path, report: Report) -> None:
    result = TapResult(report)

    def give_up(_number: int, _frame: Optional[FrameType]) -> None:
        result.stop()
        raise TimeoutError(f"still running after {TIME_LIMIT_SECONDS} s")

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(TIME_LIMIT_SECONDS)
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(script.parent))
    module = importlib.import_module(script.stem)
    unittest.defaultTestLoader.loadTestsFromModule(module).run(result)
    if result.shouldStop:
        report.failure("ended with a timeout")


def main() -> None:
    test = Path(sys.argv[1]).absolute()
    report = Report()
    run = run_unittest if test.suffix == ".py" else run_cmocka
    try:
        run(test, report)
    except (Exception, SystemExit):
        report.failure("could not be run", traceback.format_exc())
    report.finish()


if __name__ == "__main__":
    main()
