"""The instruments' screens and workflows, walked by keys at 80x24."""

import os
import re
import signal

import harness


def row(*cells):
    """Matches these texts with only spaces between them."""
    return re.compile(" +".join(map(re.escape, cells)))


class ScreenTest(harness.TestCase):
    def open(self, spec, cue, options="", env=None):
        self.bus = self.sim(spec)
        kind = spec.split("@")[0].removesuffix("-old")
        self.screen = self.console(f"-p {self.bus.port} -a 1 -d {kind} {options}", env=env)
        return self.screen.wait_for(cue)

    def press(self, keys, cue):
        self.screen.keys(*keys.split())
        return self.screen.wait_for(cue)

    def count(self, what):
        return next(iter(self.bus.stop().values()))[what]


class MicroScan(ScreenTest):
    def meter(self, options="", **details):
        self.open(f"microscan@1,frozen,step=10{options}", row("Firmware", "0100"), **details)

    def start_scan(self, key="Enter"):
        self.press("d", "Clear the old echoes")
        self.press(key, "hears echo 1")

    def test_the_tank_shows_the_level_the_span_and_seven_echoes(self):
        self.meter(",status=2,false-echoes=500+600+700+800+900+1000+1100", env={"LC_ALL": "C"})
        for text in ("2.405 m  surface", "20 mA at level 5.000 m", "7 of 7", "LCD error",
                     "12.30 mA"):  # 4 + 16 × 2.595 / 5
            screen = self.screen.wait_for(text)
        self.assertEqual(screen.count("false, stored"), 7)
        self.assertTrue(screen.isascii())

    def test_a_scan_is_walked_to_the_surface(self):
        self.meter(",false-echoes=444")
        self.start_scan("c")
        self.press("n", "hears echo 2")
        screen = self.press("n", "2.405 m  ◀ this one")
        self.assertIn("1.111 m  false, stored", screen)
        self.assertRegex(self.press("y", "Finished"), row("Surface", "2.405 m"))
        self.screen.wait_for("2.405 m  surface")
        self.press("Enter", "2 of 7")
        self.assertEqual(self.count("commands"), 5)

    def test_nothing_else_is_sent_during_a_scan_and_escape_leaves_it(self):
        self.meter()
        self.start_scan()
        self.screen.keys(":")
        self.screen.type("run -a 1 enter")
        self.press("Enter", "workflow")
        self.screen.keys("C-u")
        self.press("Escape", "Leave the scan")
        self.press("Escape", "Left without accepting a surface")
        self.assertEqual(self.count("commands"), 2)

    def test_every_way_of_ending_the_console_sends_escape_first(self):
        for ending in ("q", "C-c", "hang up", signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            with self.subTest(ending=ending):
                self.meter()
                self.start_scan()
                if ending == "hang up":
                    self.screen.tmux("kill-server")
                elif isinstance(ending, str):
                    self.screen.keys(ending)
                else:
                    os.kill(self.screen.pid, ending)
                harness.wait_until(lambda: not self.screen.is_running())
                self.assertEqual(self.count("commands"), 2)

    def test_setup_checks_reviews_and_writes(self):
        self.meter(",standard")
        self.press("s", "Enter Start")
        self.press("Enter", "Step 1 of 9")
        self.press("Enter", "Step 2 of 9")
        self.press("Down Enter", "Step 3 of 9")
        self.press("C-u 0 Enter", "must be above 0")
        self.press("C-u 6 Enter", "6.000 m  tank height")
        self.press("<", "Step 3 of 9")
        self.press("Enter " * 6, "Step 9 of 9")  # none is lost, however fast they come
        self.assertIn("5.000 m → 6.000 m", self.press("Enter", "Write these"))
        self.press("<", "Step 9 of 9")
        self.press("Enter", "Write these")
        self.press("Enter", "Press y to go ahead")
        self.assertRegex(self.press("y", "Finished"), row("Application", "solid"))
        self.assertEqual(self.count("writes"), 2)

    def test_factory_defaults_asks_and_names_its_backup(self):
        self.meter()
        self.press("a", "factory-defaults")
        self.press("Down Down Enter", "Enter Start")
        self.press("Enter", "erases every setting")
        self.assertIn("Backup", self.press("y", "Finished"))
        self.assertEqual(len(list(self.state.rglob("*microscan*"))), 1)
        self.assertEqual(self.count("commands"), 1)

    def test_the_keypad_sends_each_key_once(self):
        self.meter()
        self.press("k", "keys on the meter")
        for key, name in (("n", "Next"), ("e", "Enter"), ("x", "Escape")):
            self.press(key, f"Press {name}: done")
        self.assertEqual(self.count("commands"), 3)

    def test_read_only_stops_a_workflow(self):
        self.open("microscan@1", "surface", "--read-only")
        self.press("d", "--read-only")
        self.assertEqual(self.bus.side_effects, 0)

    def test_a_dead_meter_shows_no_number(self):
        self.meter()
        self.screen.wait_for("2.595")
        self.bus.process.send_signal(signal.SIGSTOP)
        self.screen.wait_for("Check its power")
        for number in ("2.595", "2.405", "12.30"):
            self.screen.wait_gone(number)


class TemperatureScanner(ScreenTest):
    def test_the_channel_editor(self):
        screen = self.open("tempscan16@1,frozen,shorted=5,open=12,mode=0x7FFF", "Scanning 1-12")
        for cells in (("5", "SHORT"), ("12", "OPEN"), ("13", "off"), ("9", "-4 °C")):
            self.assertRegex(screen, row(*cells))
        self.press("c", "0x7FFF")
        self.press("h", row("Chosen", "1-4,6-11,13-16"))
        self.press("a", "0xFFFF")
        self.press("n Enter", "Choose at least one channel")
        self.press("Right Space", "0x0004")
        self.press("r", "Numbers and ranges")
        self.assertRegex(self.press("C-u 2 - 4 Enter", "0x0007"), row("Cycle time", "6 s"))
        self.press("Enter", "Write it")
        self.press("Enter", "written and read back")
        self.press("Escape", "Scanning 2-4")
        self.assertEqual(self.count("writes"), 1)

    def test_a_warmed_probe_is_identified(self):
        self.open("tempscan16@1,visited,mode=0x0020", "Scanning 7")
        self.press("i", "Enter Start")
        self.press("Enter", "Warm the probe")
        self.screen.wait_for(row("Channel", "7"))


class GasSensor(ScreenTest):
    def test_old_firmware_and_faults_are_put_in_words(self):
        self.open("irnet-old@1,error=0x18,warnings=0xFF", "exception 2: firmware before 3")
        self.screen.wait_for("both optical signals are too low")
        self.screen.wait_for(row("CH4", "FAULT"))
        self.assertNotIn("Calibration gas level", self.screen.wait_for("hardware_test"))

    def test_gas_level_reset_and_address(self):
        self.open("irnet@1,frozen,warm-up=3000,address-write=06", "answered 1")
        self.press("g", "at most full")
        self.press("5 0 0 Enter", "Enter Start")
        self.press("Enter", "500 is out of range")
        self.press("2 0 Enter", "50 %LEL → 20 %LEL")
        self.press("y", "Finished")
        self.press("Enter x", "Enter Start")
        self.press("Enter", "Go ahead?")
        self.press("y", "Finished")
        self.press("Enter n", "from 1 to 240")
        self.press("9 Enter", "Enter Start")
        self.press("Enter", "1 → 9")
        self.assertIn("IRNET-PRO @9", self.press("y", "Finished"))
        self.assertEqual((self.count("writes"), self.count("restarts")), (2, 1))

    def test_a_bump_test_passes(self):
        self.open("irnet@1,visited,response=500", "answered 1")
        self.press("b", "Leave it empty")
        self.press("Enter", "The tolerance")
        self.press("Enter", "Enter Start")
        self.press("Enter", "Apply the test gas now")
        self.assertIn("Time to 90 %", self.screen.wait_for(row("Verdict", "pass")))


class VolumeScanner(ScreenTest):
    def test_a_run_gives_the_fill(self):
        self.open("scan200@1,frozen,run=400,stale", "251870 L")
        self.press("u", "empty silo")
        self.press("4 0 0 Enter", "37.0 %")
        self.press("m", "from 1 to 60")
        self.press("6 Enter", "How many seconds")
        self.press("Enter", "Enter Start")
        self.assertRegex(self.press("Enter", "Finished"), row("Mean level", "705 cm"))
        self.screen.wait_for("43.8 %")  # 1 − 224985 / 400000
        self.press("Enter i", "loopback")
        self.assertRegex(self.press("Enter", "Finished"), row("Firmware", "1.4"))
        self.assertEqual(self.count("commands"), 1)


class Anemometer(ScreenTest):
    def test_values_are_in_the_instruments_units(self):
        self.open("hd52@1,frozen,speed=knot,temperature=F,rain=inch", "No errors")
        for text in (re.compile(r"Gust +[\d.]+ knot"), "°F", "inch/h", "Delta OHM"):
            self.screen.wait_for(text)

    def test_the_register_browser_opens_on_a_table_that_it_has(self):
        self.open("hd52@1,frozen", "No errors")
        self.press("r", "30001")

    def test_errors_withhold_values_and_old_firmware_shows_less(self):
        self.open("hd52-old@1,errors=0x09", "wind measurement error; humidity measurement error")
        self.screen.wait_for(row("Now", "FAULT"))
        self.screen.wait_for(re.compile(r"Temperature +[\d.]+ °C"))
        for text in ("Gust", "rain"):
            self.screen.wait_gone(text)
