"""Workflows through `rtucon run`, with their answers on stdin."""

import signal

import harness

ESCAPE = "01 03 00 1D 00 01"


class WorkflowTest(harness.TestCase):
    def serve(self, spec):
        self.bus = self.sim(f"{spec},frozen")
        kind = spec.split("@")[0].removesuffix("-old")
        self.target = f"-p {self.bus.port} -a 1 -d {kind} --json"

    def run_flow(self, args, stdin="", code=0):
        return self.rtucon(f"run {self.target} {args}", stdin, code)

    def count(self, what):
        return next(iter(self.bus.stop().values()))[what]


class ScanDistance(WorkflowTest):
    def test_words_and_letters_answer_it(self):
        self.serve("microscan@1,step=10,false-echoes=444")
        result = self.run_flow("scan-distance --clear", "next\nn\r\nwhat\nenter\n")
        self.assertEqual(result.values,
                         {"surface": 2.405, "false_echoes": [0.444, 1.111], "measurement": 2.595})
        self.assertIn("Answer with one of", result.err)
        self.assertIn("surface: 2.405 m", self.journal()[-1]["new"])
        self.assertEqual(self.count("commands"), 5)

    def test_escape_and_the_end_of_input_leave_the_scan(self):
        self.serve("microscan@1,step=10")
        for stdin, code in (("q\n", 0), ("escape", 0), ("", 1)):
            result = self.run_flow("scan-distance --trace", stdin, code)
            self.assertEqual(result.err.count(ESCAPE), 1)
            self.assertEqual(self.journal()[-1]["outcome"], "left")
            self.assertEqual(result.values, {"false_echoes": [], "measurement": 2.595})

    def interrupt(self, number, cue):
        process = self.start(f"{harness.RTUCON} run {self.target} --trace scan-distance")
        self.assertTrue(any(cue in line for line in process.stderr))
        process.send_signal(number)
        self.assertNotEqual(process.wait(harness.GENEROUSLY), 0)
        self.assertEqual(process.stderr.read().count(ESCAPE), 1)
        self.assertIn("false_echoes", process.stdout.read())

    def test_signals_send_escape_first(self):
        self.serve("microscan@1,step=500")
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            for cue in ("escape (q)", "01 03 00 02 00 01"):  # at a question, during a step
                with self.subTest(number=number, cue=cue):
                    self.interrupt(number, cue)

    def test_closed_outputs_do_not_keep_it_from_escaping(self):
        self.serve("microscan@1,step=10")
        process = self.start(f"{harness.RTUCON} run {self.target} scan-distance")
        self.assertTrue(any("escape (q)" in line for line in process.stderr))
        process.stdout.close()
        process.stderr.close()
        process.stdin.write("what\n")
        process.stdin.close()
        process.wait(harness.GENEROUSLY)
        self.assertEqual(self.count("commands"), 2)


class MicroScan(WorkflowTest):
    def test_setup_takes_answers_or_arguments(self):
        self.serve("microscan@1")
        result = self.run_flow("setup", "\nsolid\n\n6\n" + "\n" * 7 + "y\n")
        self.assertEqual(result.values, {"application": "solid", "tank_height": 6})
        self.assertIn("5.000 m → 6.000 m", result.err)
        self.run_flow("setup output_20ma=5.5", code=2)  # the review goes unanswered
        self.run_flow("setup --yes output_20ma=7", code=2)
        self.assertEqual(self.run_flow("setup --yes output_20ma=5,5").values, {"output_20ma": 5.5})
        self.assertEqual(self.count("writes"), 3)

    def test_destructive_actions_need_yes_and_obey_read_only(self):
        self.serve("microscan@1")
        for action in ("reset", "clear-echoes", "factory-defaults"):
            self.assertIn("--yes", self.run_flow(action, "y\n", code=2).err)
            self.run_flow(f"--read-only --yes {action}", code=2)
        self.run_flow("--read-only scan-distance", "e\n", code=2)
        self.assertEqual(self.bus.side_effects, 0)

    def test_the_backup_of_factory_defaults_brings_the_settings_back(self):
        self.serve("microscan@1")
        self.rtucon(f"write {self.target} tank_height=7.25")
        values = self.run_flow("--yes factory-defaults").values
        self.assertEqual(values["tank_height"], 5)
        self.rtucon(f"restore {self.target} --yes {values['backup']}")
        self.assertEqual(self.rtucon(f"read {self.target} tank_height").values,
                         {"tank_height": 7.25})


class Others(WorkflowTest):
    def test_irnet(self):
        self.serve("irnet@1,warm-up=1500,address-write=06")
        self.assertEqual(self.run_flow("detect").values["structure_id"], 1)
        self.run_flow("set-calibration-gas 101", code=2)
        self.assertEqual(self.run_flow("set-calibration-gas 20").values,
                         {"calibration_gas_level": 20})
        self.run_flow("reset", code=2)
        self.assertEqual(self.run_flow("reset --yes").values["warnings"], [])
        self.assertEqual(self.run_flow("set-address 9").points["address"]["address"], 9)
        self.assertEqual((self.count("writes"), self.count("restarts")), (2, 1))

    def test_old_firmware_has_no_gas_level(self):
        self.serve("irnet-old@1")
        self.assertEqual(self.run_flow("detect").values["structure_id"], 0)
        self.assertIn("structure 1", self.run_flow("set-calibration-gas 20", code=2).err)

    def test_measure_and_ping(self):
        self.serve("scan200@1,run=400,stale")
        self.run_flow("measure 61", code=2)
        self.assertEqual(self.run_flow("measure 6").values["void_volume"], 224985)
        self.assertEqual(self.run_flow("--read-only ping").values["firmware"], "1.4")
        self.assertEqual(self.count("commands"), 1)

    def test_a_failed_run_gives_its_code(self):
        self.serve("scan200@1,run=400,fails=17")
        self.assertEqual(self.run_flow("measure 6", code=1).values, {"error_code": 17})
