"""The man page against the program: it names everything, and its examples work."""

import re
import shlex
import subprocess

import harness

PAGE = (harness.SOURCE / "docs/rtucon.1").read_text(encoding="utf-8")
for escape, character in {r"\-": "-", r"\(aq": "'", r"\e": "\\"}.items():
    PAGE = PAGE.replace(escape, character)
EXAMPLE = re.compile(r"^\.EX\n(.*?)^\.EE", re.MULTILINE | re.DOTALL)
OPTION = re.compile(r"(?<![\w-])(?:--[a-z][a-z-]*|-[a-zA-Z]\b)")


class ManualPage(harness.TestCase):
    def commands(self):
        listing = self.rtucon("--help").out.split("Commands:\n")[1].split("\n\n")[0]
        return [line.split()[0] for line in listing.splitlines()]

    def test_each_command_has_an_entry_and_an_example(self):
        examples = "".join(EXAMPLE.findall(PAGE))
        self.assertIn("scan", self.commands())
        for command in self.commands():
            self.assertTrue(re.search(rf"^\.T[PQ]\n\.BR? {command}\b", PAGE, re.MULTILINE), command)
            self.assertIn(f"rtucon {command}", examples)

    def test_it_explains_exactly_the_options_that_exist(self):
        helps = [self.rtucon(f"{command} --help").out for command in ["", *self.commands()]]
        self.assertEqual(set(OPTION.findall(EXAMPLE.sub("", PAGE))),
                         set(OPTION.findall("".join(helps))))

    def try_example(self, example, port):
        args = shlex.split(example)[1:]
        if example.startswith("rtucon -"):
            console = self.console(example.replace("/dev/ttyUSB0", port).removeprefix("rtucon "))
            console.wait_for("Dashboard")
            console.close()
            harness.wait_until(lambda: not console.is_running())
        elif args[0] == "sim":
            self.assertTrue(self.sim(args[1:]).stop())
        else:
            # The demo has another master to overhear, and its scans do not depend on the load.
            line = "--demo" if args[0] in ("scan", "doctor", "sniff") else f"-p {port} --timeout 5000"
            command = 'rtucon() { "$RTUCON" "$@"; }; ' + example.replace("-p /dev/ttyUSB0", line)
            done = subprocess.run(command, shell=True, cwd=self.folder, env=self.env, text=True,
                                  stdin=subprocess.DEVNULL, capture_output=True,
                                  timeout=4 * harness.GENEROUSLY)
            self.assertEqual(done.returncode, 0, f"{example}\n{done.stdout}{done.stderr}")

    def test_every_example_works(self):
        for block in EXAMPLE.findall(PAGE):
            with self.subTest(block), self.sim() as sim:
                for example in block.splitlines():
                    self.try_example(example, sim.port)
