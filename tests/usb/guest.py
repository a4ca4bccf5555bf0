"""A Linux guest in QEMU, with no network, into which emulated FTDI adapters are plugged."""

import base64
import contextlib
import itertools
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import termios
import time
from pathlib import Path
from typing import Callable, Iterator, NamedTuple, Union

GENEROUSLY = 180  # seconds, for something that must happen on an emulated processor


class Result(NamedTuple):
    code: int
    out: str
    err: str


class Bus(NamedTuple):
    """A pseudo-terminal, and the child process that writes to its other side."""

    terminal: str
    sender: int


@contextlib.contextmanager
def silenced(bus: Bus) -> Iterator[None]:
    os.kill(bus.sender, signal.SIGSTOP)
    try:
        os.waitid(os.P_PID, bus.sender, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
        with open(os.open(bus.terminal, os.O_RDONLY | os.O_NOCTTY), "rb") as terminal:
            termios.tcflush(terminal, termios.TCIFLUSH)
        yield
    finally:
        os.kill(bus.sender, signal.SIGCONT)


def wait_until(condition: Callable[[], object], describe: Callable[[], str]) -> None:
    deadline = time.monotonic() + GENEROUSLY
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting: {describe()}")
        time.sleep(0.2)


def pack_initramfs(system: Path, program: Path, folder: Path) -> Path:
    root = folder / "root"
    for name in ("bin", "dev", "etc", "proc", "sys", "tmp"):
        (root / name).mkdir(parents=True)
    shutil.copytree(system / "modules", root / "modules")
    shutil.copy(system / "busybox", root / "bin")
    (root / "bin/sh").symlink_to("busybox")
    shutil.copy(program, root / "bin/rtucon")
    shutil.copy(Path(__file__).with_name("init"), root)
    for library in re.findall(r"(/\S+) \(0x", subprocess.check_output(["ldd", program], text=True)):
        copy = root / library.lstrip("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(library, copy)
    subprocess.run("chmod -R a+rX . && find . | cpio --quiet -o -H newc -R 0:0 >../initramfs",
                   shell=True, cwd=root, check=True)
    return folder / "initramfs"


class Channel:
    """Lines over a socket pair, of which QEMU inherits one end."""

    def __init__(self, name: str) -> None:
        self.ours, self.theirs = socket.socketpair()
        self.ours.settimeout(GENEROUSLY)
        self.lines = self.ours.makefile("r", encoding="utf-8")
        self.option = f"socket,id={name},fd={self.theirs.fileno()}"

    def send(self, line: str) -> None:
        self.ours.sendall(f"{line}\n".encode())

    def receive(self) -> str:
        if not (line := self.lines.readline()):
            raise EOFError("QEMU has ended")
        return line.strip()

    def close(self) -> None:
        self.lines.close()
        self.ours.close()


class Guest:
    """`system` is what fetch-system left. The kernel's messages go to `folder`/console.log."""

    def __init__(self, system: Path, program: Path, folder: Path) -> None:
        self.shell, self.monitor = Channel("shell"), Channel("monitor")
        self.adapters: dict[str, tuple[str, Union[Bus, Path]]] = {}
        self.numbers = itertools.count()
        self.log = folder / "console.log"
        self.qemu = subprocess.Popen(
            ["qemu-system-x86_64", "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot",
             "-accel", "tcg", "-m", "256", "-device", "qemu-xhci",
             "-kernel", system / "kernel", "-initrd", pack_initramfs(system, program, folder),
             # The timer check fails when a busy host holds the guest up.
             "-append", "console=ttyS0 quiet panic=-1 no_timer_check mitigations=off",
             "-chardev", self.shell.option, "-chardev", self.monitor.option,
             "-serial", f"file:{self.log}", "-serial", "chardev:shell",
             "-mon", "monitor,mode=control"],
            stdin=subprocess.DEVNULL,
            pass_fds=[self.shell.theirs.fileno(), self.monitor.theirs.fileno()])
        self.shell.theirs.close()
        self.monitor.theirs.close()

    def await_boot(self) -> None:
        try:
            self.tell("qmp_capabilities")
            while not self.shell.receive().endswith("ready"):
                pass
        except (EOFError, OSError) as cause:
            log = self.log.read_text(errors="replace") if self.log.exists() else ""
            raise AssertionError(f"the guest did not boot:\n{log}") from cause

    def close(self) -> None:
        self.qemu.kill()
        self.qemu.wait()
        self.shell.close()
        self.monitor.close()

    def tell(self, command: str, **arguments: object) -> None:
        self.monitor.send(json.dumps({"execute": command, "arguments": arguments}))
        while "return" not in (answer := json.loads(self.monitor.receive())):
            if "error" in answer:
                raise AssertionError(f"{command}: {answer['error']}")

    def run(self, command: str) -> Result:
        self.shell.send(command)
        code, *texts = self.shell.receive().split(",")
        out, err = (base64.b64decode(text).decode(errors="replace") for text in texts)
        return Result(int(code), out, err)

    def ports(self) -> set[str]:
        return set(self.run("ls /dev/ttyUSB*").out.split())

    def plug(self, serial_number: str, far_end: Union[Bus, Path]) -> str:
        """A file as `far_end` collects what is sent. Returns the port."""
        before = self.ports()
        backend = ({"type": "serial", "data": {"device": far_end.terminal}}
                   if isinstance(far_end, Bus) else {"type": "file", "data": {"out": str(far_end)}})
        # QEMU frees an id some time after the unplugging, so none is used twice.
        name = f"adapter{next(self.numbers)}"
        self.adapters[serial_number] = name, far_end
        self.tell("chardev-add", id=name, backend=backend)
        self.tell("device_add", driver="usb-serial", id=name, chardev=name, serial=serial_number,
                  **{"always-plugged": True})
        wait_until(lambda: self.ports() - before, lambda: self.run("dmesg | tail").out)
        return (self.ports() - before).pop()

    def unplug(self, serial_number: str) -> None:
        name, far_end = self.adapters.pop(serial_number)
        before = self.ports()
        # QEMU 7.2 crashes in usb_wakeup() if a byte arrives at the moment the adapter is deleted.
        with silenced(far_end) if isinstance(far_end, Bus) else contextlib.nullcontext():
            self.tell("device_del", id=name)
            wait_until(lambda: before - self.ports(), lambda: self.run("dmesg | tail").out)
