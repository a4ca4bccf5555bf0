"""Site files, backup, diff, restore, undo, the report and files of commands."""

import json
import re
from html.parser import HTMLParser

import harness

HOSTILE = "<script>alert(1)</script>\x1b[2J\"'&"
AS_TEXT = HOSTILE.replace("\x1b", "\\x1B")
TEMPLATE = "[backup]\ndevice = microscan\n[settings]\n"


class Page(HTMLParser):
    """`sections` holds the text under each h2, with a | before every cell."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.sections = set(), set(), [""]
        self.feed(path.read_bytes().decode())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attrs)
        if tag == "h2":
            self.sections.append("")
        self.sections[-1] += "|" if tag in ("td", "th") else ""

    def handle_data(self, data):
        self.sections[-1] += data

    def section(self, title):
        return next(text for text in self.sections if text.startswith(title))


class Sites(harness.TestCase):
    def test_a_second_scan_adds_to_the_file_and_keeps_its_edits(self):
        with self.sim("microscan@1 scan200@2") as sim:
            scan = f"scan -p {sim.port} -b 9600 -f 8N1 --save site.ini -a"
            self.rtucon(f"{scan} 1")
            path = self.folder / "site.ini"
            path.write_text(path.read_text().replace("[device]", "; By the door\n[device LT-101]")
                            + "high.measurement = 4,5\n")
            self.rtucon(f"{scan} 2")
            watched = self.rtucon("watch site.ini --count 1 --json").json
        self.assertEqual({(line["address"], line.get("tag")) for line in watched},
                         {(1, "LT-101"), (2, None)})
        for line in ("format = 1", "; By the door", "high.measurement = 4.5"):
            self.assertIn(f"\n{line}\n", path.read_text())

    def test_the_shell_opens_a_site_and_read_points_to_watch(self):
        self.write("site.ini", "[site]\nport = demo\n[device LT-101]\naddress = 1\n")
        result = self.rtucon("shell site.ini --json", "use LT-101\nread tank_height\n")
        self.assertEqual(result.values, {"tank_height": 5})
        self.assertIn("watch site.ini --count 1", self.rtucon("read site.ini", code=2).err)

    def test_a_doubtful_number_or_date_is_refused_by_line(self):
        for head, kind, line, words in (
                ("since = 2023-02-29", "microscan", "", "site.ini:2: .*not a date"),
                ("since = 2024-02-29", "tempscan16", "high.ch1 = 1,200", ":6: .*1.200 or 1200"),
                ("", "microscan", "low.measurement = 4 cm", ":6: .*wrong unit"),
                ("", "scan200", "volume = 1,500", ":6: .*1.500 or 1500")):
            self.write("site.ini", f"[site]\n{head}\n[device]\naddress = 1\nkind = {kind}\n{line}\n")
            self.assertRegex(self.rtucon("--demo watch site.ini --count 1", code=2).err, words)
        self.write("site.ini", "[site]\n[device]\naddress = 1\nkind = microscan\nlow.measurement = 1,200\n")
        self.rtucon("--demo watch site.ini --count 1")

    def test_a_second_scan_shows_a_swapped_instrument(self):
        path = self.write("site.ini", "[site]\nname = A # 2nd\nport = /dev/ttyUSB7\n[device LT-1] ; by the door\n"
                          "address = 1\nkind = scan200\nnotes = Valve # 2 sticks\n")
        result = self.rtucon("--demo scan -a 1 -b 9600 -f 8N1 --save site.ini --json")
        self.assertEqual([(f["device"], f["firmware"]) for f in result.json], [("microscan", "0100")])
        self.assertIn("listed as scan200, but identifies as microscan", result.err)
        for kept in ("name = A\n", "port = /dev/ttyUSB7", "; by the door\n[device LT-1]", "kind = scan200",
                     "Valve # 2 sticks"):
            self.assertIn(kept, path.read_text())

    def test_a_limit_in_megawatts_is_none_in_milliwatts(self):
        self.write("defs/a.ini", "[device]\nid = a\n[point p]\nregister = input 1\nunit = mW\n")
        self.write("site.ini", "[site]\n[device]\naddress = 1\nkind = a\nhigh.p = 5 MW\n")
        result = self.rtucon("--demo --defs defs watch site.ini --count 1", code=2)
        self.assertRegex(result.err, "site.ini:5: .*wrong unit")

    def test_a_slip_of_the_name_destroys_no_other_kind_of_file(self):
        files = {"site.ini": "[site]\n[device]\naddress = 1\n", "tank.ini": TEMPLATE,
                 "map.csv": "name,address\na,40001\n"}
        for name, text in files.items():
            self.write(name, text)
        for command in ("--demo backup -a 1 site.ini", "--demo report site.ini -o site.ini",
                        "--demo report site.ini -o tank.ini",
                        "defs import map.csv --id a -o site.ini",
                        "defs import map.csv --id a -o map.csv",
                        "--demo scan -a 1 -b 9600 -f 8N1 --save tank.ini"):
            self.rtucon(command, code=2)
        self.assertEqual({name: (self.folder / name).read_text() for name in files}, files)


class Backups(harness.TestCase):
    def test_a_backup_is_a_template_for_the_next_tank(self):
        sim = self.sim("microscan@1 microscan@2")
        port = f"-p {sim.port} -b 9600"
        self.rtucon(f"write {port} -a 1 tank_height=4.75 application=solid")
        self.rtucon(f"backup {port} -a 1 tank.ini")
        self.assertIn("\ntank_height = 4.750 m\n", (self.folder / "tank.ini").read_text())
        self.rtucon(f"diff {port} -a 1 tank.ini")
        differences = self.rtucon(f"diff {port} -a 2 tank.ini --json", code=4)
        self.assertEqual(differences.values, {"tank_height": 5, "application": "liquid"})
        self.rtucon(f"restore {port} -a 2 tank.ini", code=2)  # nobody has said yes
        self.rtucon(f"restore {port} -a 2 tank.ini --read-only --yes", code=2)
        plan = self.rtucon(f"restore {port} -a 2 tank.ini --yes").err
        self.assertIn("tank_height: 5.000 m -> 4.750 m", plan)
        self.rtucon(f"diff {port} -a 2 tank.ini")
        self.assertEqual(sim.stop()["microscan@2"]["writes"], 2)

    def test_another_kind_s_backup_is_replaced_only_on_purpose(self):
        path = self.write("tank.ini", TEMPLATE + "tank_hight = 4\n")
        self.assertIn("another kind", self.rtucon("--demo backup -a 3 tank.ini", code=2).err)
        self.assertIn("tank_hight", path.read_text())
        self.rtucon("--demo backup -a 3 tank.ini --yes")
        self.rtucon("--demo backup -a 3 tank.ini")
        self.assertIn("device = irnet", path.read_text())

    def test_units_are_written_before_lengths(self):
        self.write("tank.ini", TEMPLATE + "tank_height = 12 ft\nunits = ft\n")
        with self.sim("microscan@1") as sim:
            written = self.rtucon(f"restore -p {sim.port} -a 1 tank.ini --yes --json")
        self.assertEqual(list(written.values.items()), [("units", "ft"), ("tank_height", 12)])

    def test_the_whole_file_and_the_kind_are_checked_first(self):
        sim = self.sim("microscan@1 scan200@2")
        for address, last_line, words in ((1, "tank_hight = 4", "(?s)tank.ini:5.*'tank_height'"),
                                          (1, "tank_height = 400", "tank.ini:5.*tank_height"),
                                          (1, "tank_height = 4 ft", "tank.ini:5.*wrong unit"),
                                          (1, "APPLICATION = liquid", "tank.ini:5.*line 4"),
                                          (1, "measurement = 1", "tank.ini:5.*read-only"),
                                          (2, "", "backup of the kind microscan")):
            self.write("tank.ini", f"{TEMPLATE}application = solid\n{last_line}\n")
            result = self.rtucon(f"restore -p {sim.port} -a {address} tank.ini --yes", code=2)
            self.assertRegex(result.err, words)
        self.assertEqual(sim.side_effects, 0)

    def test_a_failure_says_what_was_not_applied(self):
        self.write("tank.ini", TEMPLATE + "application = solid\ntank_height = 4\n")
        sim = self.sim("microscan@1,forgets-writes")
        result = self.rtucon(f"restore -p {sim.port} -a 1 tank.ini --yes", code=1)
        self.assertRegex(result.err, "(?i)not (applied|written|sent).*tank_height")
        self.assertIn("read-back differs", result.err)
        self.assertEqual([(entry["name"], entry["outcome"]) for entry in self.journal()],
                         [("application", "failed")])

    def test_the_address_is_left_alone(self):
        self.write("gas.ini", "[backup]\ndevice = irnet\n[settings]\naddress = 9\n"
                              "calibration_gas_level = 40\n")
        with self.sim("irnet@3") as sim:
            result = self.rtucon(f"restore -p {sim.port} -a 3 gas.ini --yes --json")
        self.assertEqual([(line["address"], line["point"]) for line in result.json],
                         [(3, "calibration_gas_level")])

    def test_three_decimals_that_are_not_shown_are_kept(self):
        self.write("defs/a.ini", "[device]\nid = a\n[point p]\nregister = holding 1\naccess = rw\n"
                                 "scale = 0.125\ndecimals = 1\n")
        with self.sim("generic@7") as sim:
            device = f"-p {sim.port} --defs defs -a 7 -d a --yes"
            self.rtucon(f"raw {device} 06 00 01 00 09")  # 1.125, which looks like thousands
            self.rtucon(f"backup {device} a.ini")
            self.rtucon(f"write {device} p=1")
            self.rtucon(f"restore {device} a.ini")
            self.assertEqual(self.rtucon(f"raw {device} 03 00 01 00 01").out.strip(), "03 02 00 09")

    def test_a_fresh_backup_never_differs(self):
        self.write("defs/odd.ini", "[device]\nid = odd\n" + "".join(
            f"[point {name}]\nregister = holding {address}\naccess = rw\n{keys}\n"
            for name, address, keys in (("rounded", 1, "scale = 0.001\ndecimals = 1"),
                                        ("outside", 2, "max = 10"),
                                        ("unnamed", 3, "0 = off"),
                                        ("label", 4, "type = text\nlength = 1"))))
        sim = self.sim("generic@7")  # holds 100 + n
        device = f"-p {sim.port} --defs defs -a 7 -d odd"
        self.rtucon(f"raw {device} 06 00 04 1B 41 --yes")
        self.assertIn("3 of its settings", self.rtucon(f"backup {device} odd.ini").err)
        text = (self.folder / "odd.ini").read_text()
        self.assertEqual(re.findall(r"(?m)^\w+ = .*", text.split("\n[settings]")[1]),
                         ["rounded = 0.101"])
        self.assertNotIn("\x1b", text)
        self.rtucon(f"diff {device} odd.ini")


class Undo(harness.TestCase):
    def test_changes_are_taken_back_newest_first(self):
        with self.sim("microscan@1 microscan@2") as sim:
            device = f"-p {sim.port} -d microscan --json --yes -a"
            for change in ("1 tank_height=4", "1 tank_height=3", "2 tank_height=2"):
                self.rtucon(f"write {device} {change}")
            self.assertEqual([self.rtucon(f"undo {device} 1").values for _ in range(2)],
                             [{"tank_height": 4}, {"tank_height": 5}])
            self.assertIn("no change", self.rtucon(f"undo {device} 1", code=1).err)

    def test_one_step_takes_back_a_unit_that_the_meter_converted_to(self):
        self.write("tank.ini", TEMPLATE + "units = ft\ntank_height = 16.404\n")  # 5 m
        with self.sim("microscan@1") as sim:
            device = f"-p {sim.port} -a 1 -d microscan --json --yes"
            self.rtucon(f"restore {device} tank.ini")
            self.rtucon(f"write {device} application=liquid")  # as it was
            self.assertEqual(self.rtucon(f"undo {device}").values, {"units": "m"})
        self.assertNotIn("tank_height", [entry["name"] for entry in self.journal()])

    def test_a_value_that_is_shown_rounded_comes_back_whole(self):
        self.write("defs/a.ini", "[device]\nid = a\n[point p]\nregister = holding 1\naccess = rw\n"
                                 "scale = 0.001\ndecimals = 1\n")
        with self.sim("generic@7") as sim:
            device = f"-p {sim.port} --defs defs -a 7 -d a --yes"
            self.rtucon(f"write {device} p=1.234")
            self.assertIn("1.2340 -> 1.2490", self.rtucon(f"write {device} p=1.249").out)
            self.rtucon(f"undo {device}")
            self.assertIn("03 02 04 D2", self.rtucon(f"raw {device} 03 00 01 00 01").out)  # 1234

    def test_half_a_set_up_is_not_undone_without_a_warning(self):
        with self.sim("microscan@1") as sim:
            device = f"-p {sim.port} -a 1 -d microscan --yes"
            self.rtucon(f"run {device} setup tank_height=4.75 output_20ma=4.5")
            self.assertIn("beyond the tank height", self.rtucon(f"undo {device}").err)

    def test_a_value_that_somebody_else_changed_is_kept(self):
        with self.sim("microscan@1") as sim:
            device = f"-p {sim.port} -a 1 -d microscan --yes"
            self.rtucon(f"write {device} tank_height=4")
            self.rtucon(f"write {device} tank_height=3", env={"XDG_STATE_HOME": str(self.folder)})
            self.assertIn("is 3.000 m now", self.rtucon(f"undo {device}", code=2).err)


class Reports(harness.TestCase):
    def report(self, port, devices, head="", code=0):
        self.write("site.ini", f"[site]\nport = {port}\n{head}\n{devices}")
        self.result = self.rtucon("report site.ini -o report.html --json", code=code)
        self.verdicts = [line["verdict"] for line in self.result.json]
        return Page(self.folder / "report.html")

    def test_it_holds_what_was_found_and_done(self):
        sim = self.sim("microscan@1,step=50,frozen tempscan16@16,shorted=2+9 scan200@2")
        self.rtucon(f"write -p {sim.port} -a 1 -d microscan tank_height=4.75 output_20ma=4.5")
        self.rtucon(f"run -p {sim.port} -a 1 -d microscan scan-distance --yes",
                    "next\nnext\nenter\n")
        page = self.report(sim.port, "[device LT-101]\naddress = 1\nkind = microscan\n"
                           "[device TT]\naddress = 16\nkind = tempscan16\npin = ch1\n"
                           "[device Wrong]\naddress = 2\nkind = microscan\n"
                           "[device Dead]\naddress = 7\nkind = microscan\n",
                           "name = Works\ntechnician = Shift B", code=1)
        self.assertEqual(self.verdicts, ["passed", "passed with remarks", "failed", "failed"])
        self.assertRegex(page.sections[0],
                         r"\|Site\|Works\n\|Date\|\d{4}-.*\n\|Technician\|Shift B")
        for words in ("address 1, 9600 8N1", "timeouts 0", "|Firmware|0100|good",
                      "|Tank height|4.750 m|good", "|verified|5.000 → 4.750 m",
                      "|scan-distance|done|surface: ", "false echoes: 0.444, 1.111 m"):
            self.assertIn(words, page.section("LT-101"))
        self.assertIn("|Channel 9||fault| shorted lead", page.section("TT"))
        self.assertIn("no answer", page.section("Dead"))
        self.assertNotIn("|good", page.section("Dead") + page.section("Wrong"))
        self.assertIn("Accepted by", page.section("Signatures"))
        self.assertEqual(sim.stop()["scan200@2"]["writes"], 0)

    def test_pins_and_limits_decide_the_verdict(self):
        with self.sim("tempscan16@16,shorted=2") as sim:
            self.rtucon(f"write -p {sim.port} -a 16 -d tempscan16 channels=1-4")
            for keys, verdict, reason in (("pin = ch2", "failed", "Channel 2: fault"),
                                          ("pin = ch9", "passed with remarks", "9 has no value"),
                                          ("pin =\nlow.ch1 = 500", "passed with remarks", "below")):
                self.report(sim.port, f"[device]\naddress = 16\nkind = tempscan16\n{keys}\n")
                self.assertEqual(self.verdicts, [verdict])
                self.assertIn(reason, self.result.out)

    def test_limits_in_another_unit_judge_nothing(self):
        meter = "[device]\naddress = 1\nkind = microscan\nvolume = 12.5\nhigh.measurement = 4,4 m\n"
        with self.sim("microscan@1") as sim:
            self.assertIn("|Vessel volume|12.5 m³", self.report(sim.port, meter).section("MicroScan"))
            self.assertEqual(self.verdicts, ["passed"])
            self.rtucon(f"write -p {sim.port} -a 1 units=ft")
            self.report(sim.port, meter)
        self.assertEqual(self.result.json[0]["reasons"],
                         ["Measurement is in ft, but its limits are in m"])

    def test_only_this_site_s_latest_bump_test_counts(self):
        def entry(outcome, **others):
            return json.dumps({"version": 1, "address": 3, "device": "irnet", "port": sim.port,
                               "time": "2024-06-01T10:00:00", "event": "result",
                               "name": "bump-test", "new": "peak: 31 %LEL; t90: 9 s",
                               "outcome": outcome, **others}) + "\n"
        with self.sim("irnet@3") as sim:
            for later, verdict in ((entry("done"), "passed"), (entry("left"), "failed"),
                                   (entry("done", site="Elsewhere"), "failed"),
                                   (entry("done", site="Works", port="demo"), "failed"),
                                   (entry("done", time="2024-05-30T10:00:00"), "failed")):
                self.write("state/rtucon/journal.jsonl", entry("failed") + '{"cut\n' + later)
                page = self.report(sim.port, "[device GT]\naddress = 3\nkind = irnet\n",
                                   "name = Works\nsince = 2024-05-31")
                self.assertEqual(self.verdicts, [verdict], later)
        self.assertIn("peak: 31 %LEL", page.section("GT"))
        self.assertIn("could not be read", page.section("Signatures"))

    def test_text_stays_text_and_the_page_needs_no_other_file(self):
        with self.sim("hd52@4 generic@9,server-id=x --fault hostile-text") as sim:
            self.write("state/rtucon/journal.jsonl", json.dumps(
                {"version": 1, "address": 4, "device": "hd52", "port": sim.port, "time": "9999",
                 "event": "change", "outcome": "failed",
                 **dict.fromkeys(("name", "old", "new", "unit", "detail"), HOSTILE)}))
            page = self.report(sim.port, f"[device {HOSTILE}]\naddress = 4\nkind = hd52\n"
                               f"notes = {HOSTILE}\n[device]\naddress = 9\n",
                               f"name = {HOSTILE}\ntechnician = {HOSTILE}")
            plain = self.rtucon("report site.ini -o report.html")
            self.rtucon(f"backup -p {sim.port} -a 4 -d hd52 wind.ini")
            self.rtucon(f"diff -p {sim.port} -a 4 wind.ini")
        self.assertFalse(page.tags & {"script", "link", "img", "a"})
        self.assertLessEqual(page.attributes,
                             {"lang", "charset", "name", "content", "class", "scope", "title"})
        self.assertIn(f"|Site|{AS_TEXT}", page.sections[0])
        self.assertIn(f"{AS_TEXT} → {AS_TEXT}", page.section(AS_TEXT))
        self.assertIn("\\x1B[2J", page.section("Unknown device"))
        self.assertNotRegex("".join(page.sections) + plain.out + plain.err + self.result.out
                            + (self.folder / "wind.ini").read_bytes().decode(),
                            "[\x00-\x09\x0b-\x1f]|u001b")

    def test_a_name_that_promises_another_format_gets_a_warning(self):
        self.write("site.ini", "[site]\n[device]\naddress = 1\nkind = microscan\n")
        self.write("notes.HTM", "uptime,12\n")
        self.assertIn("is HTML", self.rtucon("--demo report site.ini -o r.pdf").err)
        self.assertNotIn("warning", self.rtucon("--demo report site.ini -o notes.HTM").err)

    def test_refused_input_fails_no_device(self):
        with self.sim("microscan@1 irnet@3,baud=9600") as sim:
            run = f"run -p {sim.port} -b 9600 --yes -a"
            for refused in ("3 set-calibration-gas 500", "3 set-address 1", "1 setup tank_height=0"):
                self.rtucon(f"{run} {refused}", code=2)
            self.report(sim.port, "[device]\naddress = 1\n[device]\naddress = 3\n")
        self.assertEqual(self.verdicts, ["passed", "passed"])

    def test_the_demo_says_that_it_is_one(self):
        page = self.report("demo", "[device]\naddress = 1\nkind = microscan\n")
        self.assertIn("not real devices", page.sections[0])


class CommandFiles(harness.TestCase):
    def test_they_run_the_same_however_they_were_saved(self):
        text = "# Behälter 1\n\n  USE 1\nWrite\u00a0Tank_Height = 4,75m --JSON ; as built\n"
        for encoding, end in (("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")):
            with self.subTest(encoding):
                path = self.write("steps.txt", text.replace("\n", end).encode(encoding))
                self.assertEqual(self.rtucon("--demo shell steps.txt").values,
                                 {"tank_height": 4.75})
                piped = self.start(["sh", "-c", '"$0" --demo shell <"$1"', harness.RTUCON, path])
                self.assertIn('"value":4.75', piped.communicate(timeout=harness.GENEROUSLY)[0])

    def test_a_line_that_is_too_long_is_not_run(self):
        result = self.rtucon("--demo shell", "\nwrite -a 1 tank_height=4" + " " * 5000 + "x\n", 2)
        self.assertIn("line 2 is longer", result.err)
        self.assertEqual(result.out, "")
