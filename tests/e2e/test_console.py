"""The console in tmux, on a definition of the tests' own."""

import os
import re
import signal

import harness
import peers

COLOUR = re.compile(r"\x1b\[(\d+;)*(3[0-8]|4[0-8]|9[0-7])(;\d+)*m")


class ConsoleTest(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.write("defs/peer.ini", peers.DEFINITION)
        self.bus = self.sim("generic@7 tempscan16@9,frozen")

    def open(self, options="", port=None, **details):
        console = self.console(f"-p {port or self.bus.port} --defs defs -a 7 -d peer {options}",
                               **details)
        console.wait_for("10.1 bar")
        console.wait_for("1012")
        return console

    def quit(self, console):
        console.keys("q")
        self.assertEqual(console.exit_code(), 0)

    def register(self, address):
        return self.rtucon(f"raw -p {self.bus.port} -a 7 03 00 {address:02X} 00 01").out.strip()


class Using(ConsoleTest):
    def test_the_picker_opens_a_typed_port(self):
        console = self.console()
        console.wait_for("Serial number")
        console.keys("End", "Up")
        console.wait_for("Other")
        console.keys("Enter")
        console.wait_for("Another port")
        console.type("./missing")
        console.keys("Enter")
        console.wait_for(re.compile(r"missing(?s:.*)missing"))
        console.keys("C-u")
        console.type(self.bus.port)
        console.keys("Enter")
        console.wait_for(self.bus.port.removeprefix("/dev/"))
        console.wait_gone("Choose a port")
        self.quit(console)

    def test_a_device_is_added_and_identified(self):
        console = self.open()
        console.keys("1")
        console.wait_for("Addr")
        console.keys("a")
        console.wait_for("I don't know")
        console.keys("Enter")
        console.wait_for("Its Modbus address")
        console.keys("C-u", "9", "Enter")
        console.wait_for("line settings")
        console.keys("Enter")
        console.wait_for("Temperature scanner @9")
        console.wait_for(re.compile(r"\b81 ?°C|\b21 ?°C"))
        self.quit(console)
        self.assertEqual(self.bus.side_effects, 0)

    def test_a_number_is_checked_confirmed_and_written(self):
        console = self.open()
        console.keys("Enter")
        console.wait_for("Accepts 0 to 50.0 bar")
        console.keys("C-u", "5", "1", "Enter")
        console.wait_for("out of range")
        console.keys("C-u", "3", ",", "5", "Home", "4", "Enter")
        console.wait_for(re.compile(r"10\.1 bar +→ +43\.5 bar"))
        console.keys("Enter")
        console.wait_for("written and read back")
        self.quit(console)
        self.assertEqual(self.register(1), "03 02 01 B3")
        self.assertIn("43.5", [entry.get("new") for entry in self.journal()])
        self.assertEqual(self.bus.side_effects, 1)

    def test_a_named_value_is_chosen_from_a_list(self):
        console = self.open()
        console.keys("Down", "Enter")
        console.wait_for("automatic")
        console.keys("Down", "Enter")
        console.wait_for(re.compile(r"manual +→ +automatic"))
        console.keys("Enter")
        console.wait_for("written and read back")
        self.quit(console)
        self.assertEqual(self.register(3), "03 02 00 07")

    def test_escape_at_the_confirmation_writes_nothing(self):
        console = self.open()
        console.keys("Enter")
        console.wait_for("Accepts")
        console.keys("C-u", "5", "Enter")
        console.wait_for("Write it")
        console.keys("Escape")
        console.wait_gone("Write it")
        self.quit(console)
        self.assertEqual(self.bus.side_effects, 0)

    def test_a_destructive_action_takes_more_than_enter(self):
        console = self.open()
        for answer in (["Enter", "Escape"], ["y"]):
            console.keys("a")
            console.wait_for("Flush the pipe")
            console.keys("Enter")
            console.wait_for("The valve opens.")
            console.keys(*answer)
            console.wait_gone("The valve opens.")
        console.wait_for("Flush the pipe: done")
        self.quit(console)
        self.assertEqual(self.bus.side_effects, 1)

    def test_read_only_offers_no_field(self):
        console = self.open("--read-only")
        console.keys("Enter")
        self.assertNotIn("Accepts", console.wait_for("--read-only is set"))

    def test_values_do_not_outlive_their_port(self):
        # The console keeps trying the port, and another test may be given the same /dev/pts number.
        link = self.folder / "bus"
        link.symlink_to(self.bus.port)
        console = self.open(port=link)
        link.unlink()
        self.bus.stop()
        console.wait_gone("1012")
        self.assertNotIn("10.1 bar", console.wait_for("stale"))
        self.quit(console)

    def test_the_mouse_selects_rows_tabs_and_keys(self):
        console = self.open()
        console.click("Flow")
        console.wait_for("flow, input 12")
        console.click("1 Bus")
        console.wait_for("Addr")
        console.click("Quit")
        self.assertEqual(console.exit_code(), 0)

    def test_help_lists_the_keys(self):
        console = self.open()
        before = console.screen().count("Actions")
        console.keys("?")
        console.wait_for(re.compile(r"┌ Help(?s:.*)Actions"))
        console.keys("Escape")
        console.wait_gone("┌ Help")
        self.assertEqual(console.wait_for("10.1 bar").count("Actions"), before)


class Looks(ConsoleTest):
    def test_an_ascii_locale_gets_ascii(self):
        console = self.open(env={"LC_ALL": "C"})
        self.assertTrue(console.screen().isascii(), console.screen())
        console.keys("Enter")
        console.wait_for("Accepts")
        console.keys("C-u", "5", "Enter")
        self.assertTrue(console.wait_for("Write it").isascii(), console.screen())

    def test_no_color_turns_colour_off(self):
        console = self.open()
        self.assertRegex(console.screen(attributes=True), COLOUR)
        self.quit(console)
        self.assertNotRegex(self.open(env={"NO_COLOR": "1"}).screen(attributes=True), COLOUR)

    def test_any_size_is_survived_with_a_dialog_open(self):
        console = self.open()
        console.keys("Enter")
        console.wait_for("Accepts")
        console.keys("C-u")
        sizes = ((200, 60), (40, 12), (20, 5), (7, 3), (1, 1), (300, 2), (2, 100))
        for width, height in sizes:
            console.resize(width, height)
            console.keys("Left", "End")
        console.resize(100, 30)
        console.wait_for(re.compile(r"^└.{98}┘\n.*Accept", re.MULTILINE))
        console.keys("5", "Enter")
        console.wait_for(re.compile(r"→ +5\.0 bar"))

    def test_it_starts_at_any_size(self):
        for size in ((1, 1), (12, 4), (79, 23)):
            console = self.console(f"-p {self.bus.port} --defs defs -a 7 -d peer", size=size)
            harness.wait_until(lambda: console.flag("alternate_on"))
            console.resize(80, 24)
            console.wait_for("10.1 bar")
            self.quit(console)


class Leaving(ConsoleTest):
    def assert_restored(self, console):
        self.assertEqual(console.stty_after, console.stty_before)
        harness.wait_until(lambda: [console.flag(name) for name in (
            "alternate_on", "mouse_any_flag", "keypad_flag", "cursor_flag")] == [0, 0, 0, 1],
                           lambda: "the terminal's modes were not restored")

    def test_after_q(self):
        console = self.open()
        self.assertTrue(console.flag("alternate_on"))
        self.quit(console)
        self.assert_restored(console)

    def test_after_a_signal_while_typing(self):
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            with self.subTest(number):
                console = self.open()
                console.keys("Enter")
                console.wait_for("Accepts")
                os.kill(console.pid, number)
                self.assertLess(console.exit_code(), 128)
                self.assert_restored(console)
        self.assertEqual(self.bus.side_effects, 0)

    def test_while_suspended_and_after_resuming(self):
        console = self.open()
        console.keys("C-z")
        console.wait_for("suspended")
        self.assert_restored(console)
        console.keys("Enter")
        console.wait_for("1012")
        console.click("Flow")
        console.wait_for("flow, input 12")
        console.keys("Up")
        console.wait_for("pump, coil 4")
        self.quit(console)
        self.assert_restored(console)

    def test_a_lost_terminal_ends_it_and_frees_the_port(self):
        console = self.open()
        self.assertIn("rtucon", self.rtucon(f"raw -p {self.bus.port} -a 7 11", code=3).err)
        self.assertTrue(console.is_running())
        console.tmux("kill-server")
        harness.wait_until(lambda: not console.is_running(), lambda: "it outlived its terminal")
        self.assertEqual(self.register(1), "03 02 00 65")

    def test_without_a_terminal_it_says_so(self):
        self.assertIn("terminal", self.rtucon("--demo", code=2).err)
