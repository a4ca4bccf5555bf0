"""Drives the real binary, named by RTUCON: as a command, as a simulator, and in tmux."""

import contextlib
import json
import os
import re
import select
import shlex
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

RTUCON = os.environ["RTUCON"]
BUILD = Path(os.environ.get("RTUCON_BUILD", Path(RTUCON).parent))
SOURCE = Path(__file__).resolve().parents[2]
GENEROUSLY = 60  # seconds, for something that must happen
TALLY = re.compile(r"^(\S+@\d+): (\d+) requests, (\d+) writes, (\d+) commands, (\d+) restarts, "
                   r"(\d+) results read", re.MULTILINE)

# Under nohup, the programs that we start would ignore a hang-up too. A handler is not inherited.
if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)


def wait_until(condition, describe=lambda: ""):
    """Returns the first true value of `condition`."""
    deadline = time.monotonic() + GENEROUSLY
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting: {describe()}")
        time.sleep(0.02)
    return value


def first_line(process):
    if not select.select([process.stdout], [], [], GENEROUSLY)[0]:
        raise AssertionError(f"{process.args} printed nothing")
    return process.stdout.readline().strip()


def words(args):
    """Arguments are a list, or one string that is split as a shell would."""
    return shlex.split(args) if isinstance(args, str) else [str(word) for word in args]


class Result:
    def __init__(self, finished):
        # Decoded here, since a pipe in text mode would hide a carriage return.
        self.code = finished.returncode
        self.out, self.err = finished.stdout.decode(), finished.stderr.decode()

    @property
    def json(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def points(self):
        return {line["point"]: line for line in self.json if "point" in line}

    @property
    def values(self):
        return {name: line["value"] for name, line in self.points.items()}


class Sim:
    """`port` is its pseudo-terminal. Once stopped, tally["microscan@1"]["writes"] and so on."""

    def __init__(self, process):
        self.process = process
        self.port = first_line(process)
        self.tally = {}
        if not self.port:
            raise AssertionError(process.stderr.read())

    def stop(self):
        if self.process.returncode is None:
            self.process.send_signal(signal.SIGINT)
            err = self.process.communicate(timeout=GENEROUSLY)[1]
            names = ("requests", "writes", "commands", "restarts", "results_read")
            self.tally = {name: dict(zip(names, map(int, counts)))
                          for name, *counts in TALLY.findall(err)}
            if self.process.returncode != 0 or not self.tally:
                raise AssertionError(f"the simulator ended with {self.process.returncode}: {err}")
        return self.tally

    @property
    def side_effects(self):
        return sum(count["writes"] + count["commands"] + count["results_read"]
                   for count in self.stop().values())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()


class Console:
    """The program in a tmux of its own, started from a shell with job control."""

    def __init__(self, folder, args, env, size):
        self.folder = Path(tempfile.mkdtemp(dir=folder))
        self.env = env
        command = shlex.join(["sh", "-c", 'echo $$ >"$0"; exec "$@"', str(self.folder / "pid"),
                              RTUCON, *words(args)])
        notes = shlex.quote(str(self.folder))
        # A stop (128 + SIGTSTP) waits for Enter and resumes.
        (self.folder / "run").write_text(f"""set -m
trap : HUP INT
stty -g >{notes}/before
{command}
code=$?
while [ $code = {128 + signal.SIGTSTP} ]; do
    stty -g >{notes}/after; echo suspended; read -r _; fg; code=$?
done
stty -g >{notes}/after
echo $code >{notes}/code
read -r _
""")
        (self.folder / "conf").write_text("set -g status off\nset -s escape-time 0\n"
                                          "set -g default-terminal screen-256color\n")
        self.tmux("-f", self.folder / "conf", "new-session", "-d", "-x", size[0], "-y", size[1],
                  "-c", folder, "sh", self.folder / "run")

    def tmux(self, *args, check=True):
        return subprocess.run(["tmux", "-u", "-S", str(self.folder / "tmux"), *words(args)],
                              env=self.env, check=check, capture_output=True, encoding="utf-8",
                              errors="replace", timeout=GENEROUSLY).stdout

    def keys(self, *names):
        """tmux's names: "Enter", "Escape", "Down", "C-z", "q"."""
        for name in names:
            self.tmux("send-keys", name)

    def type(self, text):
        self.tmux("send-keys", "-l", "--", text)

    def answer(self, question, text=None):
        """Without `text`, takes what the field offers."""
        self.wait_for(question)
        if text is not None:
            self.keys("C-u")
            self.type(text)
        self.keys("Enter")

    def click(self, text):
        """Presses and releases the left button on the first place that shows `text`."""
        rows = self.wait_for(text).splitlines()
        y = next(number for number, row in enumerate(rows) if text in row)
        x = rows[y].index(text)
        if self.flag("mouse_sgr_flag"):
            self.type(f"\x1b[<0;{x + 1};{y + 1}M\x1b[<0;{x + 1};{y + 1}m")
        else:
            self.tmux("send-keys", "-H", *(f"{byte:x}" for button in (32, 35)
                                           for byte in (*b"\x1b[M", button, x + 33, y + 33)))

    def resize(self, width, height):
        self.tmux("resize-window", "-x", width, "-y", height)

    def screen(self, attributes=False):
        return self.tmux("capture-pane", "-p", *(["-e"] if attributes else []))

    def flag(self, name):
        """One of tmux's flags, such as alternate_on, cursor_flag or mouse_any_flag."""
        return self.tmux("display-message", "-p", f"#{{{name}}}").strip() == "1"

    def wait_for(self, text):
        """`text` is a string or a compiled pattern. Returns the screen that shows it."""
        pattern = re.compile(re.escape(text)) if isinstance(text, str) else text
        return wait_until(lambda: pattern.search(self.screen()),
                          lambda: f"no {text!r} on\n{self.screen()}").string

    def wait_gone(self, text):
        wait_until(lambda: text not in self.screen(), lambda: f"{text!r} on\n{self.screen()}")

    def note(self, name):
        path = self.folder / name
        return wait_until(lambda: path.exists() and path.read_text().strip(),
                          lambda: f"no {name}\n{self.tmux('capture-pane', '-p', check=False)}")

    @property
    def pid(self):
        return int(self.note("pid"))

    @property
    def stty_before(self):
        return self.note("before")

    @property
    def stty_after(self):
        return self.note("after")

    def exit_code(self):
        return int(self.note("code"))

    def is_running(self):
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            return Path(f"/proc/{self.pid}/cmdline").read_bytes().startswith(os.fsencode(RTUCON))
        return False

    def close(self):
        if not (self.folder / "code").exists() and self.is_running():
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)
        self.tmux("kill-server", check=False)


class TestCase(unittest.TestCase):
    """Each test has a scratch `folder`, which is the program's working folder and home."""

    maxDiff = None

    def setUp(self):
        self.folder = Path(tempfile.mkdtemp(prefix="rtucon-"))
        self.addCleanup(shutil.rmtree, self.folder, ignore_errors=True)
        self.config = self.folder / "config/rtucon"
        self.state = self.folder / "state/rtucon"
        self.env = {**os.environ, "HOME": str(self.folder), "LC_ALL": "C.UTF-8",
                    "XDG_CONFIG_HOME": str(self.config.parent),
                    "XDG_STATE_HOME": str(self.state.parent)}
        for name in ("NO_COLOR", "TMUX", "LINES", "COLUMNS"):
            self.env.pop(name, None)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def rtucon(self, args, stdin="", code=0, env=None):
        """Runs a command to its end, and checks the exit code unless `code` is None."""
        result = Result(subprocess.run(
            [RTUCON, *words(args)], input=stdin.encode(), capture_output=True,
            cwd=self.folder, env={**self.env, **(env or {})}, timeout=4 * GENEROUSLY))
        if code is not None:
            self.assertEqual(result.code, code, f"{args}\n{result.out}{result.err}")
        return result

    def journal(self):
        lines = (self.state / "journal.jsonl").read_text().splitlines()
        return [json.loads(line) for line in lines]

    def start(self, command):
        """Starts any program, with pipes. It is killed when the test ends."""
        process = self.enter(subprocess.Popen(
            words(command), stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
            encoding="utf-8", cwd=self.folder, env=self.env))
        self.addCleanup(process.kill)
        return process

    def enter(self, context):
        self.addCleanup(context.__exit__, None, None, None)
        return context.__enter__()

    def sim(self, args=""):
        return Sim(self.start([RTUCON, "sim", *words(args)]))

    def console(self, args="", env=None, size=(80, 24)):
        console = Console(self.folder, args, {**self.env, **(env or {})}, size)
        self.addCleanup(console.close)
        return console
