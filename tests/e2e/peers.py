"""Starts the servers of tests/peers, and joins pseudo-terminals as a cable would."""

import os
import select
import sys
import threading
import tty

from harness import BUILD, SOURCE, first_line

# What both servers hold, and so does the simulator's generic device up to address 15.
DEFINITION = """[device]
id = peer
name = Peer
[point setpoint]
label = Setpoint
register = holding 1
access = rw
scale = 0.1
unit = bar
max = 50
[point mode]
label = Mode
register = holding 3
access = rw
103 = manual
7 = automatic
[point total]
label = Total
register = holding 12
type = u32
access = rw
[point pump]
label = Pump
register = coil 4
access = rw
[point flow]
label = Flow
register = input 12
[point extra]
label = Extra
register = input 500
[action flush]
label = Flush the pipe
write = holding 15
value = 1
confirm = The valve opens.
"""
VALUES = {"setpoint": 10.1, "mode": "manual", "total": 112 * 65536 + 113, "pump": False,
          "flow": 1012, "extra": None}


class Cable:
    """What is written to one of its two `ports` comes out of the other."""

    def __enter__(self):
        self.pairs = [os.openpty(), os.openpty()]
        for _, end in self.pairs:
            tty.setraw(end)
        self.ports = [os.ttyname(end) for _, end in self.pairs]
        self.cut = threading.Event()
        self.thread = threading.Thread(target=self.carry)
        self.thread.start()
        return self

    def carry(self):
        near, far = (controller for controller, _ in self.pairs)
        while not self.cut.is_set():
            for source in select.select([near, far], [], [], 0.05)[0]:
                os.write(far if source == near else near, os.read(source, 4096))

    def __exit__(self, *_):
        self.cut.set()
        self.thread.join()
        for descriptor in (*self.pairs[0], *self.pairs[1]):
            os.close(descriptor)


def await_ready(process):
    line = first_line(process)
    if not line:
        raise AssertionError(process.stderr.read())
    return line


def libmodbus_on_cable(test, address):
    """Returns the port that reaches it."""
    ours, theirs = test.enter(Cable()).ports
    await_ready(test.start([BUILD / "tests/peers/libmodbus_server", theirs, address]))
    return ours


def start_pymodbus(test, *args):
    process = test.start([sys.executable, SOURCE / "tests/peers/pymodbus_server.py", *args])
    return process, await_ready(process)


def pymodbus_on_cable(test, address):
    ours, theirs = test.enter(Cable()).ports
    start_pymodbus(test, address, theirs)
    return ours
