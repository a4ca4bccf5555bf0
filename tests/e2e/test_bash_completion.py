"""Presses Tab in a real bash."""

import os
import select
import subprocess
from pathlib import Path

import harness


class BashCompletion(harness.TestCase):
    def completed(self, typed):
        """The line after these keys. Ctrl-T is bound to print it."""
        self.write("bashrc", f"""PATH='{Path(harness.RTUCON).parent}':$PATH
. '{harness.SOURCE}/src/packaging/rtucon.bash'
bind -x '"\\C-t": echo "<<$READLINE_LINE>>"'
PS1=ready
""")
        ours, theirs = os.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        bash = self.enter(subprocess.Popen(
            ["bash", "--rcfile", "bashrc", "-i"], stdin=theirs, stdout=theirs, stderr=theirs,
            cwd=self.folder, env={**self.env, "TERM": "dumb", "INPUTRC": os.devnull},
            start_new_session=True))
        self.addCleanup(bash.kill)

        def read_until(end):
            shown = b""
            while end not in shown:
                self.assertTrue(select.select([ours], [], [], harness.GENEROUSLY)[0], shown)
                shown += os.read(ours, 4096)
            return shown.decode()
        read_until(b"ready")
        os.write(ours, f"rtucon {typed}\x14".encode())
        return read_until(b">>").split("<<rtucon ")[1].split(">>")[0]

    def test_commands_options_and_their_values(self):
        self.assertEqual(self.completed("wat\t--semi\t-d micr\t"), "watch --semicolon -d microscan ")

    def test_a_setting_and_then_its_value(self):
        self.assertEqual(self.completed("write -d microscan appl\tli\t"),
                         "write -d microscan application=liquid ")

    def test_an_empty_word(self):
        self.assertEqual(self.completed("run -d tempscan16 \t"), "run -d tempscan16 identify-probe ")

    def test_in_the_middle_of_the_line(self):
        self.assertEqual(self.completed("doct -a 1" + "\x02" * 5 + "\t").split(), ["doctor", "-a", "1"])

    def test_file_names_when_there_is_no_candidate(self):
        self.write("tank one.ini", "")
        self.assertEqual(self.completed("restore -a 1 tan\t"), "restore -a 1 tank\\ one.ini ")
        self.assertEqual(self.completed("tan\t"), "tank\\ one.ini ")
