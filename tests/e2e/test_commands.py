"""The commands, their output and their exit codes."""

import datetime
import json
import re

import harness
import peers

CONTROLS = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class Reading(harness.TestCase):
    def test_each_demo_instrument_is_identified_and_read(self):
        for address, kind, point in ((1, "microscan", "measurement"), (2, "scan200", "void_volume"),
                                     (3, "irnet", "concentration"), (4, "hd52", "wind_speed"),
                                     (16, "tempscan16", "ch1")):
            line = self.rtucon(f"--demo read -a {address} --json").points[point]
            self.assertEqual((line["address"], line["device"], line["quality"]),
                             (address, kind, "good"))

    def test_reading_changes_nothing_on_any_factory_line(self):
        with self.sim("microscan@1,baud=19200 irnet@3 hd52@4 tempscan16@16") as sim:
            for address in (1, 3, 4, 16):
                self.rtucon(f"read -p {sim.port} -a {address}")
        self.assertEqual(sim.side_effects, 0)
        self.assertFalse((self.state / "journal.jsonl").exists())

    def test_json_values_have_their_types(self):
        port = self.sim("microscan@1,false-echoes=444+1111 irnet@3,warnings=0x81 "
                        "tempscan16@16,frozen,mode=0x00F4,shorted=5").port
        meter = self.rtucon(f"read -p {port} -a 1 -d microscan --json "
                            "tank_height units firmware false_echoes")
        self.assertEqual(meter.values, {"tank_height": 5, "units": "m", "firmware": "0100",
                                        "false_echoes": [0.444, 1.111]})
        self.assertEqual(meter.points["tank_height"]["unit"], "m")
        sensor = self.rtucon(f"read -p {port} -a 3 -d irnet --json warnings concentration")
        self.assertEqual(sensor.values,
                         {"warnings": ["warm_up", "hardware_test"], "concentration": None})
        probes = self.rtucon(f"read -p {port} -a 16 -d tempscan16 --json ch1 ch2 ch5 channels")
        self.assertEqual([(line["value"], line["quality"]) for line in probes.json],
                         [(None, "off"), (23, "good"), (None, "fault"), ([2, 5, 6, 7, 8], "good")])

    def test_the_trace_shows_frames_on_standard_error(self):
        result = self.rtucon("--trace --demo read --json -a 1 firmware measurement")
        self.assertIn("> 01 03 00 19 00 01 55 CD\n< 01 03 02", result.err)
        self.assertEqual(len(result.json), 2)

    def test_a_troubled_adapter_needs_no_option(self):
        port = self.sim("microscan@1 --fault echo --fault stray --fault batch --fault foreign").port
        result = self.rtucon(f"write -p {port} -a 1 --json tank_height=4.75")
        self.assertEqual(result.values, {"tank_height": 4.75})
        self.assertIn("bias resistors", result.err)

    def test_device_text_stays_text(self):
        port = self.sim("irnet@3 hd52@4 --fault hostile-text").port
        for device in ("-a 3 -d irnet", "-a 4 -d hd52"):
            plain = self.rtucon(f"read -p {port} {device}")
            self.assertIn("\\x1B", plain.out)
            self.assertNotRegex(plain.out + plain.err, CONTROLS)
            for value in self.rtucon(f"read -p {port} {device} --json").values.values():
                for item in value if isinstance(value, list) else [value]:
                    self.assertNotRegex(str(item), CONTROLS)

    def test_typed_text_stays_text(self):
        for args in (["\x1b[2J"], ["--\x1b[2J"], ["--demo", "read", "-a", "1", "\x1b[2J"],
                     ["--demo", "write", "-a", "1", "units=\x1b[2J"], ["defs", "check", "\x1b[2J"]):
            self.assertNotRegex(self.rtucon(args, code=2).err, CONTROLS)


class Failing(harness.TestCase):
    def test_bad_usage_is_code_2_with_advice(self):
        for args, advice in (("raed", "'read'"), ("read --jsno", "--json"), ("read -a 1", "--demo"),
                             ("--demo read", "-a"), ("--demo read -a 0", "1 to 247"),
                             ("--demo read -a 248", "1 to 247"), ("--demo read -a", "needs a value"),
                             ("--demo read -a 1 -d micro", "microscan"),
                             ("--demo read -a 1 -f 7E1", "8"), ("--demo read -a 1 -b fast", "baud"),
                             ("--demo read -a 1 tank_hieght", "tank_height"),
                             ("--demo read -a 1 --timeout 0", "--timeout"),
                             ("--demo write -a 1 tank_height", "POINT=VALUE"),
                             ("--demo write -a 1 application=gas", "liquid, solid"),
                             ("--demo run -a 1 explode", "clear-echoes"),
                             ("--demo raw -a 1 0G", "hex"), ("--demo raw -a 1 030", "odd"),
                             ("sim toaster@1", "microscan"), ("defs show nothing", "irnet")):
            with self.subTest(args):
                result = self.rtucon(args, code=2)
                self.assertIn(advice, result.err)
                self.assertEqual(result.out, "")

    def test_silence_and_refusal_are_code_1(self):
        silent = self.rtucon("--demo read -a 99 -d hd52 --timeout 100 --json", code=1)
        self.assertIn("no answer from address 99", silent.err)
        self.assertEqual(silent.out, "")
        self.assertIn("exception 3", self.rtucon("--demo write -a 1 tank_height=60", code=1).err)

    def test_silence_names_every_line_setting_that_was_tried(self):
        with self.sim("microscan@1") as sim:
            result = self.rtucon(f"read -p {sim.port} -a 9 -d irnet --timeout 50", code=1)
        self.assertRegex(result.err, "at 4800 8N1 .* nor at 38400 8N1")

    def test_an_unusable_port_is_code_3(self):
        self.write("plain", "kept")
        for port in ("./missing", "./plain", "."):
            self.rtucon(f"read -p {port} -a 1", code=3)
        self.assertEqual((self.folder / "plain").read_text(), "kept")

    def test_the_guard_is_code_2_and_nothing_is_sent(self):
        with self.sim("microscan@1") as sim:
            for args, reason in (("read -d tempscan16", "-d microscan"),
                                 ("write -d tempscan16 channels=1", "-d microscan"),
                                 ("raw 03 00 09 00 01", "factory-defaults"),
                                 ("--read-only write tank_height=1", "--read-only"),
                                 ("--read-only run clear-echoes --yes", "--read-only"),
                                 ("--read-only raw --force 03 00 00 00 01", "--read-only"),
                                 ("run clear-echoes", "--yes"),
                                 ("write output_4ma=1 blocking_distance=2", "1.500")):
                with self.subTest(args):
                    result = self.rtucon(f"-p {sim.port} -b 9600 -a 1 {args}", stdin="y\n", code=2)
                    self.assertIn(reason, result.err)
        self.assertEqual(sim.side_effects, 0)

    def test_every_command_has_help(self):
        overview = self.rtucon("--help").out
        for name in ("ports", "read", "write", "run", "raw", "defs", "sim"):
            self.assertIn(name, overview)
            self.assertIn(f"rtucon {name}", self.rtucon(f"{name} --help").out)
        self.assertRegex(self.rtucon("--version").out, r"^rtucon \d+\.\d+")


class Changing(harness.TestCase):
    def test_writes_are_verified_and_journalled(self):
        with self.sim("microscan@1") as sim:
            result = self.rtucon(f"write -p {sim.port} -a 1 tank_height=4,35m application=Solid")
            self.assertIn("5.000 m -> 4.350 m", result.out)
            self.assertEqual(self.rtucon(f"raw -p {sim.port} -a 1 03 00 01 00 01").out,
                             "03 02 10 FE\n")
        self.assertEqual(sim.tally["microscan@1"]["writes"], 2)
        entries = self.journal()
        self.assertEqual([(e["name"], e["old"], e["new"], e["outcome"]) for e in entries],
                         [("tank_height", "5.000", "4.350", "done"),
                          ("application", "liquid", "solid", "done")])
        stamp = datetime.datetime.fromisoformat(entries[0]["time"].replace("Z", "+00:00"))
        now = datetime.datetime.now(datetime.timezone.utc)
        self.assertLess(abs(now - stamp), datetime.timedelta(minutes=20))

    def test_a_forgotten_write_fails_and_stops_the_rest(self):
        port = self.sim("microscan@1,forgets-writes").port
        result = self.rtucon(f"write -p {port} -a 1 tank_height=4 output_4ma=1", code=1)
        self.assertIn("read-back differs", result.err)
        self.assertIn("not applied: output_4ma", result.err)
        self.assertEqual([entry["outcome"] for entry in self.journal()], ["failed"])

    def test_an_action_runs_once(self):
        with self.sim("microscan@1,false-echoes=444") as sim:
            result = self.rtucon(f"run -p {sim.port} -a 1 clear-echoes --yes --json")
        self.assertEqual(result.values["false_echoes"], [])
        self.assertEqual(sim.tally["microscan@1"]["commands"], 1)
        self.assertEqual([(e["event"], e["name"]) for e in self.journal()],
                         [("action", "clear-echoes")])

    def test_force_passes_the_guard_and_is_journalled(self):
        with self.sim("microscan@1") as sim:
            self.rtucon(f"raw -p {sim.port} -a 1 --force 03 00 00 00 01")
        self.assertEqual(sim.tally["microscan@1"]["restarts"], 1)
        self.assertEqual(self.journal()[0]["new"], "03 00 00 00 01")

    def test_lengths_that_stop_fitting_together_are_warned_of(self):
        for change, words in (("tank_height=4.75", "20 mA at 5.000 m: lies beyond the tank height"),
                              ("output_4ma=5", "the output has no span")):
            self.assertIn(words, self.rtucon(f"--demo write -a 1 {change}").err)
        self.assertEqual(self.rtucon("--demo write -a 1 tank_height=4.75 output_20ma=4.5").err, "")

    def test_a_warning_needs_consent(self):
        with self.sim("microscan@1,gas-thousandths") as sim:
            write = f"write -p {sim.port} -a 1 gas_factor=1.2"
            self.assertIn("thousandths", self.rtucon(write, code=2).err)
            self.assertIn("thousandths", self.rtucon(f"{write} --yes").err)
        self.assertEqual(sim.side_effects, 1)

    def test_without_a_journal_nothing_is_changed(self):
        self.write("state", "a file in the folder's place")
        with self.sim("microscan@1") as sim:
            result = self.rtucon(f"write -p {sim.port} -a 1 tank_height=4", code=2)
        self.assertIn("journal", result.err)
        self.assertEqual(sim.side_effects, 0)

    def test_a_cut_journal_line_does_not_swallow_the_next(self):
        path = self.write("state/rtucon/journal.jsonl", '{"address":1,"dev')
        self.rtucon(f"write -p {self.sim('microscan@1').port} -a 1 tank_height=4")
        self.assertEqual(json.loads(path.read_text().splitlines()[1])["new"], "4.000")


class Definitions(harness.TestCase):
    def test_the_shipped_files_are_listed_shown_and_sound(self):
        listed = self.rtucon("defs list").out
        for kind in ("microscan", "tempscan16", "scan200", "hd52", "irnet"):
            path = harness.SOURCE / f"devicedefs/{kind}.ini"
            self.assertIn(kind, listed)
            self.rtucon(["defs", "check", path])
            self.assertEqual(self.rtucon(f"defs show {kind} --ini").out, path.read_text())
        self.assertRegex(self.rtucon("defs show microscan").out, r"tank_height.*rw")

    def test_a_file_from_a_windows_editor_describes_a_new_device(self):
        self.write("my defs/peer.ini", peers.DEFINITION.replace("\n", "\r\n").encode("utf-16"))
        port = self.sim("generic@7").port
        self.assertEqual(self.rtucon(f"read -p {port} -a 7 --defs 'my defs' -d peer --json").values,
                         peers.VALUES)

    def test_the_users_folder_overrides_a_shipped_file_and_defs_overrides_both(self):
        shipped = self.rtucon("defs show microscan --ini").out
        self.write("config/rtucon/devicedefs/m.ini", shipped.replace("scale = 0.01", "scale = 0.1"))
        self.write("defs/m.ini", shipped.replace("scale = 0.01", "scale = 1"))
        read = "--demo read -a 1 gas_factor --json"
        self.assertEqual(self.rtucon(read).values, {"gas_factor": 10})
        self.assertEqual(self.rtucon(f"{read} --defs defs").values, {"gas_factor": 100})

    def test_a_broken_file_is_named_and_can_still_be_checked(self):
        path = self.write("config/rtucon/devicedefs/bad.ini",
                          "[device]\nid = bad\n[point a]\nregistre = input 1\n")
        for args in ("--demo read -a 1", ["defs", "check", path]):
            self.assertRegex(self.rtucon(args, code=2).err, r"(?s)bad\.ini:4: .*'register'")
        self.rtucon("--help")

    def test_a_manual_s_register_number_gets_a_hint(self):
        self.write("a.ini", "[device]\nid = a\n[point p]\nregister = input 30026\n")
        self.assertRegex(self.rtucon("defs check a.ini").err, "a.ini:3: .* 'input 25'")
        self.assertIn("a@1", self.sim("a.ini@1").stop())

    def test_a_coil_has_no_bit_but_its_own(self):
        self.write("a.ini", "[device]\nid = a\n[point p]\nregister = coil 1\nbits = 1\n")
        self.assertIn("single bit", self.rtucon("defs check a.ini", code=2).err)

    def test_a_missing_folder_is_an_error(self):
        self.assertIn("nowhere", self.rtucon("defs list --defs nowhere", code=2).err)
