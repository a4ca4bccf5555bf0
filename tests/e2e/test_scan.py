"""scan, doctor and the scan on the Bus screen."""
import signal

import peers
from harness import RTUCON, TestCase, first_line

ONE_LINE = "-b 9600 -f 8N1"


class Scan(TestCase):
    def test_names_each_device_and_changes_nothing(self):
        with self.sim("microscan@1 scan200@5,latency=150 generic@7,model=PM-77 --fault echo") as sim:
            found = self.rtucon(f"scan -p {sim.port} {ONE_LINE} -a 1-8 --json").json
            self.assertEqual(sim.side_effects, 0)
        self.assertEqual([(f["address"], f["baud"], f["format"], f["device"]) for f in found],
                         [(1, 9600, "8N1", "microscan"), (5, 9600, "8N1", "scan200"),
                          (7, 9600, "8N1", None)])
        self.assertIn("PM-77", found[2]["model"])

    def test_first_needs_nothing_but_the_port(self):
        with self.sim("hd52@1") as sim:
            found = self.rtucon(f"scan -p {sim.port} --first --json").json
        self.assertEqual([(f["baud"], f["format"], f["device"]) for f in found],
                         [(19200, "8E1", "hd52")])

    def test_an_empty_bus_gets_advice(self):
        with self.sim("microscan@99") as sim:
            result = self.rtucon(f"scan -p {sim.port} {ONE_LINE} -a 1-3 --quick", code=1)
        self.assertEqual(result.out, "")
        self.assertIn("swapping A and B", result.err)

    def test_an_interrupt_keeps_the_finds(self):
        with self.sim("microscan@1") as sim:
            scan = self.start([RTUCON, "scan", "-p", sim.port])
            self.assertIn("microscan", first_line(scan))
            scan.send_signal(signal.SIGINT)
            self.assertIn("Stopped: 1 device", scan.communicate(timeout=60)[1])
        self.assertEqual(scan.returncode, 0)

    def test_another_master_is_only_listened_to(self):
        with self.sim("tempscan16@16 --fault other-master") as sim:
            result = self.rtucon(f"scan -p {sim.port} --json --trace")
        self.assertEqual([(f["address"], f["baud"], f["overheard"]) for f in result.json],
                         [(16, 19200, True)])
        self.assertNotIn("\n> ", "\n" + result.err)
        self.assertIn("--force", result.err)

    def test_the_patient_scan_finds_a_real_libmodbus_server(self):
        port = peers.libmodbus_on_cable(self, 7)
        found = self.rtucon(f"scan -p {port} {ONE_LINE} -a 3-9 --patient --json").json
        self.assertEqual([(f["address"], f["device"]) for f in found], [(7, None)])

    def test_bad_lists_are_refused(self):
        for options in ("-a 0-5", "-a 9-3", "-b fast", "-f 7E1", "--quick --patient"):
            self.rtucon(f"--demo scan {options}", code=2)


class Doctor(TestCase):
    def findings(self, sim_args, options, code):
        with self.sim(sim_args) as sim:
            lines = self.rtucon(f"doctor -p {sim.port} {options} --json", code=code).json
            self.assertEqual(sim.side_effects, 0)
        return {line["finding"]: line for line in lines if "finding" in line}

    def test_a_healthy_line_has_no_findings(self):
        self.assertEqual(self.findings("microscan@1", "-a 1", 0), {})

    def test_the_wrong_baud_rate_is_named_with_the_right_one(self):
        finding = self.findings("microscan@1,baud=19200", "-a 1 -b 9600", 1)["wrong-settings"]
        self.assertEqual(finding["remedy"], "Use -b 19200 -f 8N1.")

    def test_an_echo_is_no_reason_to_fail(self):
        self.assertEqual(list(self.findings("microscan@1 --fault echo", "-a 1", 0)), ["echo"])

    def test_a_device_too_slow_for_a_scan_is_named(self):
        self.assertIn("slow-device", self.findings("microscan@1 --fault slow", "-a 1", 0))

    def test_a_held_port_names_its_holder(self):
        with self.sim("microscan@1") as sim:
            holder = self.start([RTUCON, "scan", "-p", sim.port])
            first_line(holder)
            self.assertIn(str(holder.pid), self.rtucon(f"doctor -p {sim.port}", code=3).err)


class Screen(TestCase):
    def test_a_newcomer_lands_on_the_finds_and_opens_one(self):
        console = self.console("--demo")
        screen = console.wait_for("HD52.3D")
        for text in ("MicroScan", "0100", "SCAN 200", "IRNET-PRO", "19200 8E1", "201 "):
            self.assertIn(text, screen)
        console.keys("Home", "Enter")
        console.wait_for("MicroScan @1")
        console.keys("1")
        console.wait_for("Scanning")
        console.keys("Escape")
        self.assertIn("MicroScan", console.wait_for("Scan stopped: 5 devices"))

    def test_a_scan_that_finds_nothing_says_what_to_try(self):
        with self.sim("microscan@99") as sim:
            console = self.console(f"-p {sim.port} {ONE_LINE}")
            console.wait_for("Scanning")
            console.keys("Escape")
            console.wait_for("Scan stopped")
            console.keys("s", "Down", "Enter")
            console.wait_for("Scan: addresses")
            console.type("1-3")
            console.keys("Enter")
            console.wait_for("Scan: line settings")
            console.type("9600 8N1")
            console.keys("Enter")
            self.assertIn("swapping A and B", console.wait_for("Scan finished: 0 devices"))
