"""The real binary on Linux's ftdi_sio driver, with the simulator behind QEMU's FTDI adapter."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import tty
import unittest
from pathlib import Path

from guest import GENEROUSLY, Bus, Guest, wait_until

RTUCON = Path(os.environ["RTUCON"])
PORT = "/dev/ttyUSB0"
LATENCY = "/sys/bus/usb-serial/devices/ttyUSB0/latency_timer"
METER = "-a 1 -d microscan -b 9600 --timeout 5000"
READ = f"read -p {PORT} {METER} tank_height"


def setUpModule():
    global guest, folder
    folder = Path(tempfile.mkdtemp(prefix="rtucon-"))
    unittest.addModuleCleanup(shutil.rmtree, folder)
    guest = Guest(Path(os.environ["RTUCON_USB_SYSTEM"]), RTUCON, folder)
    unittest.addModuleCleanup(guest.close)
    guest.await_boot()


def objects(text):
    """The JSON lines that are complete."""
    return [json.loads(line) for line in text.split("\n")[:-1]]


class UsbCase(unittest.TestCase):
    def setUp(self):
        self.assertIsNone(guest.qemu.poll(), "QEMU ended during an earlier test")
        self.addCleanup(lambda: [guest.unplug(name) for name in list(guest.adapters)])
        self.addCleanup(guest.run, "rm -rf /tmp/* /tmp/.local /dev/serial")

    def sh(self, command, code=0):
        result = guest.run(command)
        if code is not None:
            self.assertEqual(result.code, code, f"{command}\n{result.out}{result.err}")
        return result

    def rtucon(self, args, code=0, user="root"):
        return self.sh(f"su {user} -c 'rtucon {args}'", code)

    def until(self, command):
        wait_until(lambda: guest.run(command).code == 0,
                   lambda: f"{command}\n{guest.run('tail /tmp/*').out}")

    def start(self, name, command):
        """Runs a command in the background, with output to the files NAME and NAME.err."""
        pid = int(self.sh(f"touch {name}; {command} >{name} 2>{name}.err & echo $!").out)
        self.addCleanup(self.stop, pid)
        return pid

    def stop(self, pid):
        guest.run(f"kill {pid}")
        self.until(f"! test -e /proc/{pid}/fd/1")

    def record_usb(self, action):
        """What the driver asks of the adapter meanwhile, as lines of the kernel's USB monitor."""
        pid = self.start("usb", "cat /sys/kernel/debug/usb/usbmon/0u")
        self.until(f"ls -l /proc/{pid}/fd | grep usbmon")
        action()
        self.sh(f"echo 123 >{LATENCY}")  # a request that marks the end of the record
        self.until("grep 's 40 09 007b' usb")
        self.stop(pid)
        return self.sh("grep ' S [BC]o:' usb").out


class SimulatedBus(UsbCase):
    def setUp(self):
        # QEMU passes the baud rate on to the pseudo-terminal, but not the parity.
        sim = subprocess.Popen([RTUCON, "sim", "--ignore-parity", "microscan@1,frozen",
                                "irnet@3", "tempscan16@16"], text=True,
                               stdout=subprocess.PIPE, stderr=subprocess.DEVNULL,
                               env={**os.environ, "XDG_CONFIG_HOME": str(folder)})
        self.addCleanup(sim.communicate, timeout=GENEROUSLY)
        self.addCleanup(sim.terminate)
        self.bus = Bus(sim.stdout.readline().strip(), sim.pid)
        super().setUp()
        self.assertEqual(guest.plug("FT1", self.bus), PORT)

    def watch(self, port=PORT):
        pid = self.start("log", f"rtucon watch -p {port} {METER} measurement --json")
        self.await_quality("good")
        return pid

    def await_quality(self, quality):
        self.until(f"""tail -n 1 log | grep '"quality":"{quality}"'""")


class Talking(SimulatedBus):
    def test_ports_lists_the_adapter_first(self):
        first = objects(self.rtucon("ports --json").out)[0]
        self.assertEqual((first["port"], first["usb_id"], first["serial_number"]),
                         (PORT, "0403:6001", "FT1"))

    def test_scan_finds_devices_at_three_baud_rates(self):
        out = self.rtucon(f"scan -p {PORT} -a 1-3,16 -b 4800,9600,19200 -f 8N1 --patient "
                          "--timeout 5000 --json").out
        self.assertCountEqual([(f["address"], f["baud"], f["device"]) for f in objects(out)],
                              [(1, 9600, "microscan"), (3, 4800, "irnet"),
                               (16, 19200, "tempscan16")])

    def test_a_write_is_verified_and_stays(self):
        def value(args):
            return objects(self.rtucon(f"{args} --json").out)[0]["value"]
        self.assertNotEqual(value(READ), 4.75)
        self.assertEqual(value(f"write -p {PORT} {METER} tank_height=4.75"), 4.75)
        self.assertEqual(value(READ), 4.75)

    def test_a_block_read_arrives_whole(self):
        out = self.rtucon(f"read -p {PORT} -a 16 -d tempscan16 -b 19200 --timeout 5000 --json").out
        qualities = {line["point"]: line["quality"] for line in objects(out)}
        self.assertEqual([qualities[f"ch{n}"] for n in range(1, 17)], ["good"] * 16)

    def test_bytes_that_a_terminal_would_act_on_pass_unchanged(self):
        # Line ends, flow control, interrupt and erase: each is the low byte of a height in mm.
        self.sh(f"stty -F {PORT} sane ixon ixoff istrip crtscts")
        for byte in (0x0A, 0x0D, 0x11, 0x13, 0x03, 0x7F, 0xFF):
            height = (0x1400 + byte) / 1000
            out = self.rtucon(f"write -p {PORT} {METER} tank_height={height} --json").out
            self.assertEqual(objects(out)[0]["value"], height)

    def test_parity_and_stop_bits_reach_the_adapter(self):
        # FTDI's request 4 has the data bits, the parity in bits 8-10 and the stop bits in 11-13.
        for name, value in {"8N1": "0008", "8O1": "0108", "8E1": "0208", "8N2": "1008"}.items():
            usb = self.record_usb(lambda: self.rtucon(f"{READ} -f {name}"))
            self.assertEqual(re.findall(r"s 40 04 (\w+)", usb.split(" Bo:")[0])[-1], value, name)

    def test_rts_is_at_its_sending_level_only_around_each_request(self):
        for level, sending, idle in (("high", "H", "L"), ("low", "L", "H")):
            usb = self.record_usb(lambda: self.rtucon(f"{READ} --rts {level}"))
            # FTDI's request 1 changes RTS if bit 9 is set, to the level of bit 1.
            events = "".join("x" if not value else "LH"[int(value) >> 1]
                             for value in re.findall(r" Bo:|s 40 01 0[23]0(\d)", usb))
            self.assertRegex(events, f"^[HL]*{idle}({sending}x{idle}+)+L?$")


class Sharing(SimulatedBus):
    def test_a_link_by_id_is_listed_and_works(self):
        link = "/dev/serial/by-id/usb-QEMU_FT1-if00-port0"
        self.sh(f"mkdir -p /dev/serial/by-id && ln -s ../../ttyUSB0 {link}")
        self.assertEqual(objects(self.rtucon("ports --json").out)[0]["by_id"], link)
        pid = self.watch(link)
        self.assertIn(f"in use by rtucon (pid {pid})", self.rtucon(READ, code=3).err)

    def test_a_second_process_is_refused_until_the_first_ends(self):
        self.sh(f"chmod 666 {PORT}")
        pid = self.watch()
        for user in ("root", "guest"):
            self.assertIn(f"in use by rtucon (pid {pid})", self.rtucon(READ, 3, user).err)
        self.assertIn("busy", self.sh(f"su guest -c 'stty -F {PORT}'", code=1).err)
        self.assertEqual(self.sh(f"stty -F {PORT} speed").out.strip(), "9600")
        self.stop(pid)
        self.rtucon(READ, user="guest")

    def test_a_holder_that_took_no_lock_is_named(self):
        pid = self.start("held", f"cat {PORT}")
        self.until(f"ls -l /proc/{pid}/fd | grep {PORT}")
        self.assertIn(f"in use by cat (pid {pid})", self.rtucon(READ, code=3).err)

    def test_an_unprivileged_user_is_told_which_group_to_join(self):
        self.sh(f"chgrp dialout {PORT} && chmod 660 {PORT}")
        self.assertIn(PORT, self.rtucon("ports", user="guest").out)
        self.assertIn("usermod -aG dialout", self.rtucon(READ, 3, "guest").err)
        self.sh("sed -i 's/^dialout.*/dialout:x:20:guest/' /etc/group")
        self.addCleanup(guest.run, "sed -i 's/^dialout.*/dialout:x:20:/' /etc/group")
        self.rtucon(READ, user="guest")

    def test_latency_is_low_while_in_use_and_the_port_is_left_as_found(self):
        self.sh(f"echo 16 >{LATENCY} && stty -F {PORT} 2400 parenb cstopb ixoff -echo")
        settings = f"stty -g -F {PORT}; cat {LATENCY}"
        found = self.sh(settings).out
        pid = self.watch()
        self.assertEqual(self.sh(f"cat {LATENCY}").out, "1\n")
        self.stop(pid)
        self.assertEqual(self.sh(settings).out, found)
        self.rtucon(f"read -p {PORT} -a 9 -d microscan -b 9600 --timeout 50", code=1)
        self.assertEqual(self.sh(settings).out, found)


class Unplugging(SimulatedBus):
    def test_watch_carries_on_when_the_adapter_returns(self):
        self.watch()
        for _ in range(2):
            guest.unplug("FT1")
            self.await_quality("stale")
            self.assertEqual(guest.plug("FT1", self.bus), PORT)
            self.await_quality("good")
        self.assertIn("disconnected", self.sh("cat log.err").out)
        self.assertEqual(self.sh(f"cat {LATENCY}").out, "1\n")
        for line in objects(self.sh("cat log").out):
            self.assertEqual(line["value"] is None, line["quality"] == "stale", line)

    def test_watch_follows_its_adapter_to_another_name_and_leaves_the_heir_alone(self):
        self.watch()
        guest.unplug("FT1")
        self.await_quality("stale")
        other_bus = folder / "other-bus"
        self.assertEqual(guest.plug("FT2", other_bus), PORT)
        rounds = len(objects(self.sh("cat log").out))
        usb = self.record_usb(lambda: self.until(f"test $(wc -l <log) -ge {rounds + 3}"))
        self.assertNotIn("s 40 01", usb, "DTR and RTS of the other adapter were switched")
        self.assertEqual(guest.plug("FT1", self.bus), "/dev/ttyUSB1")
        self.await_quality("good")
        self.assertEqual(other_bus.read_bytes(), b"")

    def test_a_port_that_is_gone_says_so(self):
        guest.unplug("FT1")
        self.assertIn("plugged in", self.rtucon(READ, code=3).err)


class BusyBus(UsbCase):
    """Somebody else talks all the time. Linux opens a new port as a terminal that echoes."""

    def setUp(self):
        ours, theirs = os.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        tty.setraw(theirs)
        talk = "import os, time\nwhile os.write(1, b'UU'): time.sleep(0.002)"
        talker = subprocess.Popen([sys.executable, "-c", talk], stdout=ours)
        self.addCleanup(talker.wait)
        self.addCleanup(talker.kill)
        self.bus = Bus(os.ttyname(theirs), talker.pid)
        super().setUp()
        guest.plug("FT1", self.bus)

    def test_sniff_sends_nothing(self):
        def sniff():
            self.rtucon(f"sniff -p {PORT} -b 9600 --duration 1", code=None)
        # The kernel echoes within the first open() after plugging in, before anybody can stop it.
        sniff()
        for _ in range(3):
            usb = self.record_usb(sniff)
            self.assertIn("s 40 09 0001", usb, "sniff never set the port up")
            self.assertNotIn(" Bo:", usb)

    def test_sniff_ends_with_a_port_error_when_unplugged_amid_traffic(self):
        for _ in range(5):
            self.start("sniffed", f"(rtucon sniff -p {PORT} -b 9600 --json; echo $? >code)")
            self.until("grep '55 55' sniffed")
            guest.unplug("FT1")
            self.until("test -s code")
            self.assertEqual(self.sh("cat code; rm code sniffed").out, "3\n")
            self.assertIn("disconnected", self.sh("cat sniffed.err").out)
            guest.plug("FT1", self.bus)
