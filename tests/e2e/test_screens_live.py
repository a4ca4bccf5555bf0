"""The dashboard, the traffic view, the register browser and the prompt, by keys."""
import re

from harness import TestCase, wait_until
from test_live import decoded, rows_of

SITE = """[site]
port = {port}
[device LT-101]
address = 1
kind = microscan
[device Oven]
address = 16
kind = tempscan16
pin = ch1, ch2
"""


class WithSite(TestCase):
    def open_site(self, devices="microscan@1 tempscan16@16,shorted=2"):
        self.line = self.enter(self.sim(devices))
        self.write("site.ini", SITE.format(port=self.line.port))
        console = self.console("site.ini")
        console.wait_for(re.compile(r"LT-101 +Measurement +\d\.\d{3} m"))
        return console


class Dashboard(WithSite):
    def test_values_limits_and_the_trend(self):
        console = self.open_site()
        console.wait_for(re.compile(r"Channel 2 +FAULT +shorted lead"))
        console.keys("m")
        console.answer("Low limit", "")
        console.answer("High limit", "0,5")
        console.wait_for(" m HIGH")
        console.keys("Enter")
        screen = console.wait_for("•")
        for text in ("-60 s", "┤", "┄┄┄"):
            self.assertIn(text, screen)
        console.keys("Escape")
        console.wait_for("Channel 1")
        console.keys("+")
        console.wait_for("every 2 s")
        console.keys("Space")
        console.wait_for(re.compile(r"Measurement +STALE"))

    def test_a_dead_device_is_stale_beside_a_live_one(self):
        console = self.open_site("microscan@1")
        console.wait_for(re.compile(r"Channel 1 +STALE +no answer"))

    def test_one_key_pins_a_point(self):
        console = self.open_site()
        console.keys("1", "Enter", "v")
        console.wait_for("False echoes")
        console.keys("Down", "Down", "p", "3")
        console.wait_for(re.compile(r"LT-101 +Units +m "))

    def test_a_pin_past_the_limit_says_so_and_is_no_edit(self):
        rack = self.write(self.config / "devicedefs/rack.ini",
                          "[device]\nformat = 1\nid = rack\nname = Rack\n"
                          "[point slot{n}]\nrepeat = 0-1000\nregister = input 0\ntype = u16\n")
        sim = self.enter(self.sim([f"{rack}@7"]))
        pins = "".join(f"pin = slot{number}\n" for number in range(1, 1001))
        self.write("site.ini",
                   f"[site]\nport = {sim.port}\n[device R]\naddress = 7\nkind = rack\n{pins}")
        console = self.console("site.ini")
        console.wait_for("Dashboard")
        console.keys("1", "Enter")
        console.wait_for("slot0, input 0")
        console.keys("p")
        console.wait_for("at most 1000 pinned points")
        console.keys("q")
        self.assertEqual(console.exit_code(), 0)

    def test_unsaved_edits_are_not_dropped_silently(self):
        console = self.open_site()
        console.keys("p", "q")
        console.wait_for("Unsaved changes")
        console.keys("y")
        self.assertEqual(console.exit_code(), 0)

    def test_nor_when_there_is_no_room_to_ask(self):
        console = self.open_site()
        console.keys("p")
        console.resize(30, 6)
        console.wait_for("Too small")
        console.keys("q")
        console.resize(80, 24)
        console.wait_for("Dashboard")
        self.assertTrue(console.is_running())
        console.resize(30, 6)
        console.wait_for("Too small")
        console.keys("Q")
        self.assertEqual(console.exit_code(), 0)

    def test_a_waiting_workflow_shows_on_other_screens(self):
        console = self.open_site()
        console.keys("1", "Enter", "d")
        console.wait_for("Enter Start")
        console.keys("3")
        console.wait_for("A workflow is waiting on address 1")

    def test_the_log_goes_on_behind_other_screens(self):
        console = self.open_site()
        console.keys("l")
        console.answer("Log to a CSV file", "a.csv")
        console.wait_for("Log format")
        console.keys("Enter", "1")
        console.wait_for("● logging")
        path = self.folder / "a.csv"
        wait_until(lambda: path.exists() and len(rows_of(path)) > 2)
        header, first, *_ = rows_of(path)
        self.assertEqual(header[1:], ["LT-101 measurement [m]", "Oven ch1 [°C]", "Oven ch2 [°C]"])
        self.assertEqual([bool(cell) for cell in first], [True, True, True, False])

    def test_a_full_disk_stops_the_log_with_a_message(self):
        console = self.open_site()
        console.keys("l")
        console.answer("Log to a CSV file", "/dev/full")
        console.wait_for("Log format")
        console.keys("Enter")
        self.assertNotIn("● logging", console.wait_for("the log has stopped"))


class Traffic(WithSite):
    def test_frames_filter_statistics_and_pcap(self):
        console = self.open_site()
        console.keys("4")
        console.wait_for("> 01 03 00 19 00 01 55 CD read measurement")
        console.wait_for("> 10 04")
        console.keys("f")
        console.answer("Filter", "16")
        console.wait_gone("> 01 03")
        console.keys("s")
        console.wait_for(re.compile(r"\n│ +16 +\d+ +0 +0 "))
        console.keys("w")
        console.answer("Save the frames", "a.pcap")
        console.wait_for("frames to a.pcap")
        self.assertLessEqual({("1", "3", "1"), ("16", "4", "1")}, set(decoded(self.folder / "a.pcap")))

    def test_a_tag_filters_like_its_address(self):
        console = self.open_site()
        console.keys("4")
        console.wait_for("> 01 03")
        console.keys("f")
        console.answer("Filter", "oven")
        console.wait_gone("> 01 03")
        console.wait_for("> 10 04")


class Prompt(WithSite):
    def test_completion_questions_and_history(self):
        console = self.open_site()
        console.keys(":", *"use LT", "Tab", "Enter")
        console.wait_for("microscan@1>")
        console.keys(*"run cl", "Tab", "Enter")
        console.wait_for("Go ahead? [y/N]")
        console.wait_for("Enter Answer")
        console.keys("y", "Enter")
        console.wait_for(re.compile(r"clear-echoes +done"))
        console.wait_for("Enter Run")
        console.keys("C-r", *"LT")
        console.wait_for(re.compile(r"search.*use LT-101"))
        console.keys("Escape")
        console.wait_gone("Command")
        console.keys(":", "Up")
        console.wait_for("microscan@1> run clear-echoes")
        self.assertEqual(self.line.stop()["microscan@1"]["commands"], 1)

    def test_values_move_on_while_one_types(self):
        console = self.open_site()
        console.keys(":", *"rea")
        value = re.search(r"Measurement +\S+", console.wait_for("rtucon> rea")).group()
        console.wait_gone(value)
        self.assertIn("rtucon> rea", console.screen())


class Registers(TestCase):
    def test_a_number_from_a_manual_leads_to_its_wire_address(self):
        line = self.enter(self.sim("generic@7"))
        console = self.console(f"-p {line.port} -a 7 -b 9600")
        console.wait_for(re.compile(r"0 +40001 +[0-9A-F]{4} "))
        console.keys("g")
        console.answer("Go to", "40005")
        console.wait_for("from a manual")
        console.keys("Enter", "w")
        console.wait_for("Write holding 4")

    def test_write_find_and_define(self):
        line = self.enter(self.sim("generic@7"))
        console = self.console(f"-p {line.port} -a 7 -b 9600")
        console.wait_for(re.compile(r"0 +40001 +[0-9A-F]{4} "))
        console.keys("g")
        console.answer("Go to", "4")
        console.keys("w")
        console.answer("Write holding 4", "0x0000 0xA0C1")
        console.wait_for("With function 10h")
        console.keys("y")
        console.wait_for("Written and read back")
        console.wait_for(re.compile(r"40006.{1,2}A0C1 +41153 +-24383 +10100000 11000001"))
        console.wait_for(re.compile(r"f32 .* -20 │"))
        console.keys("f")
        console.answer("Find what answers", "0-40")
        console.wait_for("these answer: 0-15")
        console.keys("Enter", "Space")
        console.wait_for("What does it hold?")
        console.keys(*["Down"] * 13, "Enter")
        console.answer("point's name", "frost")
        console.answer("Scale and unit", "0,5 °C")
        console.keys("d")
        console.answer("Save as a definition", "chiller")
        console.wait_for("The definition is saved")
        console.keys("Enter")
        console.wait_for(re.compile(r"frost +-10 °C"))
        console.keys("q")
        self.assertEqual(console.exit_code(), 0)
        self.assertEqual(self.rtucon(f"read -p {line.port} -a 7 -d chiller --json").values,
                         {"frost": -10})

    def test_a_microscans_commands_are_left_alone(self):
        with self.sim("microscan@1") as line:
            console = self.console(f"-p {line.port} -a 1")
            console.wait_for("tank height")
            console.keys("r")
            console.wait_for("COMMAND factory-defaults: not read")
            console.keys("f")
            console.answer("Find what answers", "0-50")
            console.wait_for("1, 3-5, 7-8, 19, 22-26, 32-36")
            self.assertEqual(line.side_effects, 0)
