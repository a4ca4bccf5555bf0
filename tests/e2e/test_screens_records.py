"""Saving the site, the report, and backups, in the console."""

import harness
import peers


class Records(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.write("defs/peer.ini", peers.DEFINITION)
        self.bus = self.sim("generic@7")

    def open(self):
        console = self.console(f"-p {self.bus.port} --defs defs -a 7 -d peer")
        console.wait_for("10.1 bar")
        return console

    def choose(self, console, action):
        console.wait_for("a Actions")
        console.keys("a")
        console.wait_for("Take back the last change")
        console.keys("End", *["Up"] * ("undo", "restore", "diff", "backup").index(action), "Enter")

    def saved(self, name, words):
        path = self.folder / name
        harness.wait_until(lambda: path.exists() and words in path.read_text(), lambda: name)
        return path.read_text()

    def test_a_saved_site_opens_on_the_dashboard(self):
        self.write("my site.ini", "[site]\nname = Old\nnotes = Kept\n")
        console = self.open()
        console.keys("1")
        console.wait_for("Addr Line")
        console.keys("t")
        console.answer("Its name in the plant", "PT-7 [a] ; b")
        console.keys("w")
        console.answer("The name of the site", "North ; works")
        console.answer("Your name", "Shift B")
        console.answer("then opens these devices", "my site.ini")
        text = self.saved("my site.ini", "kind = peer")
        for line in ('name = "North ; works"', "technician = Shift B", "notes = Kept"):
            self.assertIn(line, text)
        console.close()
        screen = self.console("--defs defs 'my site.ini'").wait_for("1012")
        self.assertIn("PT-7 [a] ; b", screen)
        self.assertNotIn("Addr Line", screen)

    def test_the_dashboard_outlives_saving_into_an_existing_site(self):
        self.write("site.ini", "[site]\nname = Old\n")
        console = self.open()
        console.keys("3")
        console.wait_for("1012")
        console.keys(":", *"save site.ini", "Enter")
        console.wait_for("Saved 1 device")
        console.keys("Escape")
        console.wait_gone("Saved 1 device")
        console.wait_for("1012")
        console.keys("q")
        self.assertEqual(console.exit_code(), 0)

    def test_the_report_needs_no_site_file(self):
        console = self.open()
        console.keys("1")
        console.wait_for("Addr Line")
        console.keys("o")
        console.answer("The name of the site", "North")
        console.answer("Your name", "Shift B")
        console.answer("Every device is read")
        console.wait_for("Wrote report.html")
        self.assertRegex(self.saved("report.html", "</html>"), "(?s)North.*Shift B.*10.1 bar")

    def test_backup_diff_restore_and_undo(self):
        console = self.open()
        self.choose(console, "backup")
        console.answer("The file to save")
        console.wait_for("Saved 4 settings")
        self.write("peer-7.ini", self.saved("peer-7.ini", "10.1 bar").replace("10.1", "20,5"))
        console.keys("Escape")
        self.choose(console, "diff")
        console.answer("The backup to compare")
        console.wait_for("the device has 10.1 bar, the file 20.5 bar")
        console.keys("Escape")
        for action, change in (("restore", "10.1 bar -> 20.5 bar"),
                               ("undo", "20.5 bar -> 10.1 bar")):
            self.choose(console, action)
            if action == "restore":
                console.answer("The backup to restore")
            console.answer("Go ahead", "y")
            console.wait_for(f"{change}, verified")
            console.keys("Escape")
        console.close()
        self.assertEqual(self.bus.stop()["generic@7"]["writes"], 2)
