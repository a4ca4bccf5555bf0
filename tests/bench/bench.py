"""Measures rtucon beside mbpoll on `rtucon sim`, in real time. Run it on a quiet machine.

Arguments choose among: discovery first polling console virtual. The default is all of them.
"""
import contextlib
import fcntl
import os
import pty
import select
import signal
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Callable, Iterator
from pathlib import Path

RTUCON = os.environ["RTUCON"]
SLOW_BUS = "microscan@7,latency=20 tempscan16@100,baud=9600,latency=150 scan200@200,latency=400"
FACTORY = ["microscan@1", "microscan@1,baud=19200", "tempscan16@16", "scan200@1", "hd52@1",
           "irnet@1", "irnet@1,baud=38400"]
FIVE = {1: ("microscan", "9600 8N1"), 2: ("scan200", "9600 8N1"), 3: ("irnet", "4800 8N1"),
        4: ("hd52", "19200 8E1"), 16: ("tempscan16", "19200 8N1")}
POLLS = 600
KEYS = 200
CPU_SECONDS = 30


def show(what: str, figure: str) -> None:
    print(f"{what:<68}{figure}", flush=True)


@contextlib.contextmanager
def sim(devices: str, tally: list[str] | None = None) -> Iterator[str]:
    with subprocess.Popen([RTUCON, "sim", *devices.split()], stdout=subprocess.PIPE,
                          stderr=subprocess.PIPE, text=True) as process:
        assert process.stdout
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()
            lines = process.communicate()[1].splitlines()
            if tally is not None:
                tally.extend(line for line in lines if " requests, " in line)


def timed_lines(command: str) -> tuple[list[tuple[float, str]], float]:
    """Each line of output with the time at which it came, and the time to the end."""
    start = time.monotonic()
    with subprocess.Popen(command.split(), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                          text=True) as process:
        assert process.stdout
        lines = [(time.monotonic() - start, line) for line in process.stdout]
    return lines, time.monotonic() - start


def restarts(tally: list[str]) -> int:
    return sum(int(line.split(" restarts")[0].split()[-1]) for line in tally)


def discovery() -> None:
    wire = 247 * (8 + 3.5) * 10 / 9600
    theirs: list[str] = []
    with sim(SLOW_BUS, theirs) as port:
        lines, mbpoll = timed_lines(f"mbpoll -m rtu -b 9600 -P none -a 1:247 -o 0.5 -1 {port}")
    found = sum(line.startswith("[1]:") for _, line in lines)
    show("mbpoll, 247 addresses, 0.5 s timeout",
         f"{mbpoll:.1f} s, {found} of 3 gave a value, {restarts(theirs)} restart")
    for option in ("", "--quick"):
        ours: list[str] = []
        with sim(SLOW_BUS, ours) as port:
            lines, total = timed_lines(f"{RTUCON} scan -p {port} -b 9600 -f 8N1 --json {option}")
        named = sum('"device":null' not in line for _, line in lines)
        for what, seconds in (("last device named", lines[-1][0]), ("finished", total)):
            show(f"{f'scan {option}'.strip()}: {what}",
                 f"{seconds:.1f} s, {seconds / mbpoll:.3f} of mbpoll, {seconds / wire:.1f} x wire")
        show("  devices", f"{named} of 3 named, {restarts(ours)} restarts")


def time_first(device: str) -> float:
    with sim(device) as port:
        lines, total = timed_lines(f"{RTUCON} scan -p {port} --first --json")
    if f'"device":"{device.split("@")[0]}"' not in lines[0][1]:
        sys.exit(f"{device} was not named: {lines}")
    return total


def first() -> None:
    show("scan --first, slowest of the factory settings", f"{max(map(time_first, FACTORY)):.1f} s")
    show("scan --first, address 246 on the last factory line",
         f"{time_first('irnet@246,baud=38400'):.1f} s")


def polling() -> None:
    limit = 1 / ((8 + 41 + 3.5) * 10 / 19200 + 0.005)
    tally: list[str] = []
    with sim("tempscan16@16,latency=5", tally) as port:
        command = f"mbpoll -m rtu -b 19200 -P none -a 16 -t 3 -c 18 -l 11 {port}"
        with subprocess.Popen(command.split(), stdout=subprocess.DEVNULL) as process:
            time.sleep(POLLS / limit)
            process.send_signal(signal.SIGINT)
    mbpoll = int(tally[0].split()[1]) / (POLLS / limit)
    with sim("tempscan16@16,latency=5") as port:
        lines, _ = timed_lines(f"{RTUCON} watch -p {port} -a 16 -d tempscan16 --interval 0 "
                               f"--count {POLLS + 1}")
    rate = POLLS / (lines[-1][0] - lines[0][0])
    show("mbpoll, 18 inputs at 19200 baud, shortest interval", f"{mbpoll:.1f} polls/s")
    show("watch --interval 0", f"{rate:.1f} polls/s, {rate / mbpoll:.2f} x mbpoll, "
                               f"{100 * rate / limit:.1f} % of the wire's {limit:.1f}")


@contextlib.contextmanager
def dashboard(devices: str) -> Iterator[tuple[int, int]]:
    """The console on a site of the five instruments: its process id and its terminal."""
    with sim(devices) as port, tempfile.TemporaryDirectory() as folder:
        site = Path(folder, "site.ini")
        site.write_text(f"[site]\nport = {port}\n" + "".join(
            f"[device]\naddress = {address}\nkind = {kind}\nline = {line}\n"
            for address, (kind, line) in FIVE.items()))
        ours, theirs = pty.openpty()
        fcntl.ioctl(ours, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        env = {**os.environ, "TERM": "xterm-256color", "LC_ALL": "C.UTF-8"}
        with subprocess.Popen([RTUCON, site], stdin=theirs, stdout=theirs, env=env) as process:
            try:
                yield process.pid, ours
            finally:
                process.terminate()
                while process.poll() is None:
                    read_for(ours, 0.1)
                os.close(ours)
                os.close(theirs)


def read_for(terminal: int, seconds: float, until: bytes | None = None) -> bytes:
    seen = b""
    end = time.monotonic() + seconds
    while (until is None or until not in seen) and time.monotonic() < end:
        if select.select([terminal], [], [], max(end - time.monotonic(), 0))[0]:
            seen += os.read(terminal, 65536)
    return seen


def processor_seconds(pid: int) -> float:
    threads = Path(f"/proc/{pid}/task").iterdir()
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9


def console() -> None:
    with dashboard("generic@99") as (_, terminal):
        read_for(terminal, 1)
        delays = []
        for _ in range(KEYS):
            start = time.monotonic()
            os.write(terminal, b"?")
            if b"The pinned points" not in read_for(terminal, 5, b"The pinned points"):
                sys.exit("the help did not open")
            delays.append(1000 * (time.monotonic() - start))
            os.write(terminal, b"\r")
            read_for(terminal, 0.04)
    show("key to screen while every device times out",
         f"median {statistics.median(delays):.1f} ms, worst {max(delays):.1f} ms")
    with dashboard("") as (pid, terminal):
        read_for(terminal, 3)
        before = processor_seconds(pid)
        read_for(terminal, CPU_SECONDS)
        share = 100 * (processor_seconds(pid) - before) / CPU_SECONDS
        peak = Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]
    show("dashboard of five instruments at 1 s", f"{share:.2f} % of a core, {int(peak) / 1024:.1f} MB")


def virtual() -> None:
    program = Path(os.environ["RTUCON_BUILD"], "tests/bench/virtual")
    for line in subprocess.check_output([program], text=True).splitlines():
        show(*line.split("\t"))


def main() -> None:
    parts: list[Callable[[], None]] = [discovery, first, polling, console, virtual]
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home)
        for part in parts:
            if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
                part()


if __name__ == "__main__":
    main()
