"""watch, sniff and the shell."""
import csv
import datetime
import os
import pty
import signal
import subprocess
import tty

from harness import RTUCON, TestCase, first_line, wait_until

AS_MODBUS = 'uat:user_dlts:"User 0 (DLT=147)","mbrtu","0","","0",""'


def rows_of(path, delimiter=","):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter=delimiter))


def decoded(path):
    """Address, function and whether the CRC is good, for each frame, as tshark sees them."""
    out = subprocess.run(
        ["tshark", "-r", path, "-o", AS_MODBUS, "-o", "mbrtu.crc_verification:TRUE", "-T", "fields",
         "-e", "mbrtu.unit_id", "-e", "modbus.func_code", "-e", "mbrtu.crc16.status"],
        capture_output=True, text=True, check=True).stdout
    return [tuple(line.split("\t")) for line in out.splitlines()]


class Watch(TestCase):
    def watch(self, sim, args, code=0):
        return self.rtucon(f"watch -p {sim.port} --interval 0 {args}", code=code)

    def test_a_log_has_units_times_and_empty_cells(self):
        with self.sim("tempscan16@16,shorted=2,frozen") as sim:
            lines = self.watch(sim, "-a 16 ch1 ch2 channels --count 3 --csv a.csv --json").json
        header, *rows = rows_of(self.folder / "a.csv")
        self.assertEqual(header, ["time", "tempscan16@16 ch1 [°C]", "tempscan16@16 ch2 [°C]",
                                  "tempscan16@16 channels"])
        self.assertEqual([row[1:3] for row in rows], [[str(lines[0]["value"]), ""]] * 3)
        self.assertEqual(rows[0][3], " ".join(map(str, range(1, 17))))
        started = datetime.datetime.fromisoformat(rows[0][0])
        self.assertIsNotNone(started.utcoffset())
        self.assertLess(started, datetime.datetime.fromisoformat(lines[0]["time"]))
        self.assertEqual([line["quality"] for line in lines], ["good", "fault", "good"] * 3)

    def test_semicolons_come_with_decimal_commas(self):
        with self.sim("microscan@1") as sim:
            self.rtucon(f"write -p {sim.port} -a 1 tank_height=4.75")
            self.watch(sim, "-a 1 tank_height --count 1 --csv a.csv --semicolon")
        self.assertEqual(rows_of(self.folder / "a.csv", ";")[1][1], "4,750")

    def test_a_log_is_continued_only_with_the_same_columns(self):
        path = self.folder / "a.csv"
        with self.sim("microscan@1") as sim:
            self.watch(sim, "-a 1 measurement --count 1 --csv a.csv")
            path.write_bytes(path.read_bytes().rstrip())  # as after a power cut
            self.watch(sim, "-a 1 measurement --count 2 --csv a.csv")
            self.assertEqual([len(row) for row in rows_of(path)], [2] * 4)
            before = path.read_bytes()
            self.assertIn("other columns", self.watch(sim, "-a 1 status --csv a.csv", 2).err)
            self.rtucon(f"write -p {sim.port} -a 1 units=ft")
            self.watch(sim, "-a 1 measurement --csv a.csv", 2)
        self.assertEqual(path.read_bytes(), before)

    def test_a_log_is_not_replaced_by_a_backup(self):
        self.rtucon("--demo watch -a 16 ch1 --count 1 --csv a.csv")
        self.assertIn("is a log", self.rtucon("--demo backup -a 1 a.csv", code=2).err)
        self.assertEqual(len(rows_of(self.folder / "a.csv")), 2)

    def test_rows_are_there_while_it_runs(self):
        with self.sim("microscan@1") as sim:
            watch = self.start([RTUCON, "watch", "-p", sim.port, "-a", "1", "--csv", "a.csv"])
            first_line(watch)
            self.assertGreaterEqual(len(rows_of(self.folder / "a.csv")), 2)
            watch.send_signal(signal.SIGINT)
            self.assertEqual(watch.wait(60), 0)

    def test_a_long_wait_can_be_interrupted(self):
        with self.sim("microscan@1") as sim:
            watch = self.start([RTUCON, "watch", "-p", sim.port, "-a", "9", "--timeout", "600000",
                                "--trace"])
            self.assertIn("> 09", watch.stderr.readline())
            watch.send_signal(signal.SIGINT)
            self.assertIn("interrupted", watch.communicate(timeout=60)[1])

    def test_a_full_disk_is_reported(self):
        self.assertIn("No space left", self.rtucon("--demo watch -a 1 --csv /dev/full", code=2).err)

    def test_device_text_is_no_formula(self):
        with self.sim("hd52@1,hostile-text") as sim:
            out = self.watch(sim, "-a 1 -d hd52 manufacturer model firmware --count 1 --csv -").out
        cells = list(csv.reader(out.splitlines()))[1][1:]
        self.assertTrue(any(cell.startswith("'=") for cell in cells), cells)
        self.assertFalse(any(cell[0] in "=+-@" or "\x1b" in cell for cell in cells), cells)

    def test_a_dead_device_of_a_site_leaves_its_cells_empty(self):
        with self.sim("microscan@1") as sim:
            self.write("site.ini", f"[site]\nport = {sim.port}\n[device LT-1]\naddress = 1\n"
                                   "kind = microscan\n[device LT-2]\naddress = 2\nkind = microscan\n")
            result = self.rtucon("watch site.ini --count 2 --csv a.csv --timeout 300")
        header, *rows = rows_of(self.folder / "a.csv")
        self.assertEqual(header[1:], ["LT-1 measurement [m]", "LT-2 measurement"])
        self.assertEqual([(bool(row[1]), row[2]) for row in rows], [(True, "")] * 2)
        self.assertIn("no answer from address 2", result.err)


class Sniff(TestCase):
    def test_it_explains_the_manuals_frames_and_sends_nothing(self):
        ours, theirs = pty.openpty()
        tty.setraw(theirs)
        sniff = self.start([RTUCON, "sniff", "-p", os.ttyname(theirs), "-b", "19200", "-d",
                            "tempscan16", "--count", "6", "--pcap", "a.pcap"])
        self.assertIn("Listening", sniff.stderr.readline())
        for frame in ("10 06 00 00 00 07 CB 49", "10 06 00 00 00 07 CB 49",
                      "10 03 00 00 00 01 87 4B", "10 03 02 00 04 45 84",
                      "10 03 00 00 00 01 87 4B", "10 83 02 90 F4"):
            os.write(ours, bytes.fromhex(frame))
        lines = sniff.communicate(timeout=60)[0].splitlines()
        meanings = ["write channels = 2-4", "acknowledged", "read channels", "channels = 2",
                    "read channels", "exception 2"]
        for line, arrow, meaning in zip(lines, "><><><", meanings, strict=True):
            self.assertRegex(line, f"^[0-9:.]+ {arrow} 10 .*  {meaning}")
        os.set_blocking(ours, False)
        self.assertRaises(BlockingIOError, os.read, ours, 1)
        os.close(ours)
        os.close(theirs)
        self.assertEqual(decoded(self.folder / "a.pcap"),
                         [("16", function, "1") for function in "663333"])

    def test_it_finds_the_baud_rate_and_counts_timeouts(self):
        with self.sim("microscan@1,baud=38400 --fault other-master=1+9") as sim:
            result = self.rtucon(f"sniff -p {sim.port} --count 12 --json")
        self.assertIn("38400 8N1", result.err)
        self.assertIn(("timeout", 9), [(line["kind"], line.get("address")) for line in result.json])
        self.assertRegex(result.err, r"address 1: \d+ requests, 0 timeouts")


class Shell(TestCase):
    def test_a_procedure_stops_at_its_first_failure(self):
        script = "# a tank\nuse 1\nwrite tank_height = 4,5\n\nwrite units=yards\nwrite units=ft\n"
        with self.sim("microscan@1") as sim:
            result = self.rtucon(f"shell -p {sim.port}", script, code=2)
            self.assertEqual(sim.stop()["microscan@1"]["writes"], 1)
        self.assertIn("line 5: units", result.err)

    def test_a_workflow_takes_its_answers_from_the_next_lines(self):
        with self.sim("microscan@1,step=10,echoes=444+2000") as sim:
            result = self.rtucon(f"shell -p {sim.port} --json",
                                 "use 1\nrun scan-distance\nnext\nenter\nread firmware\n")
        self.assertEqual((result.values["false_echoes"], result.values["firmware"]), ([0.444], "0100"))

    def test_read_only_holds_for_every_line(self):
        self.rtucon("--demo --read-only shell", "use 1\nwrite units=ft\n", code=2)

    def test_completion_history_and_search(self):
        console = self.console("--demo shell")
        console.wait_for("rtucon>")
        console.type("use 1")
        console.keys("Enter")
        console.wait_for("microscan@1>")
        console.keys(*"wr", "Tab", *"app", "Tab", "s", "Tab", "Enter")
        console.wait_for("liquid -> solid, verified")
        console.keys("C-d")
        self.assertEqual(console.exit_code(), 0)
        history = self.folder.glob("**/rtucon/history")
        self.assertEqual(next(history).read_text(), "use 1\nwrite application=solid \n")

    def test_ctrl_c_ends_a_command_and_not_the_shell(self):
        console = self.console("--demo shell")
        console.wait_for("rtucon>")
        console.type("watch -a 16 ch1")
        console.keys("Enter")
        console.wait_for("ch1=")
        console.keys("C-c")
        wait_until(lambda: console.screen().rstrip().endswith("rtucon>"), console.screen)
        console.type("quit")
        console.keys("Enter")
        self.assertEqual(console.exit_code(), 0)
