"""Our master against other people's servers, their master against our simulator, and gateways."""

import re
import socketserver
import struct
import subprocess
import threading

import harness
import peers


class PeerTest(harness.TestCase):
    def setUp(self):
        super().setUp()
        self.write("defs/peer.ini", peers.DEFINITION)

    def read_and_write(self, port):
        device = f"-p {port} -a 7 --defs defs -d peer --json"
        points = self.rtucon(f"read {device}")
        self.assertEqual(points.values, peers.VALUES)
        self.assertEqual(points.points["extra"]["quality"], "absent")
        self.rtucon(f"write {device} setpoint=43,5bar mode=Automatic total=305419896 pump=on")
        self.assertEqual(self.rtucon(f"raw {device} 03 00 01 00 03").json[0]["reply"],
                         "03 06 01 B3 00 66 00 07")
        self.assertEqual(self.rtucon(f"raw {device} 03 00 0C 00 02").json[0]["reply"],
                         "03 04 12 34 56 78")
        self.rtucon(f"raw {device} 0F 00 00 00 03 01 05")
        self.assertEqual(self.rtucon(f"raw {device} 01 00 00 00 08").json[0]["reply"], "01 01 BD")
        self.assertEqual(self.rtucon(f"raw {device} 04 01 00 00 01", code=1).json[0]["exception"], 2)

    def stays_unknown(self, port):
        self.assertIn("fits no definition", self.rtucon(f"read -p {port} -b 9600 -a 7", code=1).err)


class Servers(PeerTest):
    def test_libmodbus_is_read_and_written(self):
        self.read_and_write(peers.libmodbus_on_cable(self, 7))

    def test_libmodbus_is_none_of_our_instruments(self):
        self.stays_unknown(peers.libmodbus_on_cable(self, 7))

    def test_pymodbus_is_read_and_written(self):
        self.read_and_write(peers.pymodbus_on_cable(self, 7))

    def test_pymodbus_is_none_of_our_instruments(self):
        self.stays_unknown(peers.pymodbus_on_cable(self, 7))


class Mbpoll(harness.TestCase):
    def mbpoll(self, args):
        out = subprocess.run(harness.words(f"mbpoll -m rtu -P none -0 -1 -o 10 {args}"), check=True,
                             capture_output=True, text=True, timeout=harness.GENEROUSLY).stdout
        return {int(register): int(value)
                for register, value in re.findall(r"^\[(\d+)\]:\s+(\d+)", out, re.MULTILINE)}

    def test_it_reads_a_block_from_the_simulator(self):
        port = self.sim("tempscan16@16,frozen,shorted=5,open=12").port
        registers = self.mbpoll(f"-b 19200 -a 16 -t 3 -r 0 -c 18 {port}")
        self.assertEqual((registers[0], registers[16], registers[17]), (21, 1 << 4, 1 << 11))

    def test_each_master_sees_what_the_other_wrote(self):
        port = self.sim("microscan@1").port
        self.rtucon(f"write -p {port} -a 1 tank_height=4.35")
        self.assertEqual(self.mbpoll(f"-b 9600 -a 1 -r 1 {port}"), {1: 4350})
        self.mbpoll(f"-b 9600 -a 1 -r 3 {port} 1234")
        self.assertEqual(self.rtucon(f"read -p {port} -a 1 --json output_4ma").values,
                         {"output_4ma": 1.234})

    def test_its_default_probe_restarts_a_microscan(self):
        with self.sim("microscan@1") as sim:
            self.mbpoll(f"-b 9600 -a 1 -r 0 {sim.port}")
        self.assertEqual(sim.tally["microscan@1"]["restarts"], 1)


class EmptyGateway(socketserver.StreamRequestHandler):
    """Speaks Modbus TCP, and has no device behind it."""

    def handle(self):
        while len(header := self.rfile.read(7)) == 7:
            transaction, _, length, unit = struct.unpack(">HHHB", header)
            function = self.rfile.read(length - 1)[0]
            self.server.functions.append(function)
            self.wfile.write(struct.pack(">HHHBBB", transaction, 0, 3, unit, function | 0x80,
                                         self.server.exception))


class Gateways(PeerTest):
    def empty_gateway(self, exception):
        server = self.enter(socketserver.TCPServer(("127.0.0.1", 0), EmptyGateway))
        server.exception, server.functions = exception, []
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        self.addCleanup(server.shutdown)
        return server, f"-p tcp://127.0.0.1:{server.server_address[1]} -a 7"

    def test_modbus_tcp(self):
        self.read_and_write(f"tcp://127.0.0.1:{peers.start_pymodbus(self, 7, 'tcp')[1]}")

    def test_rtu_over_tcp(self):
        self.read_and_write(f"rtu+tcp://127.0.0.1:{peers.start_pymodbus(self, 7, 'rtu+tcp')[1]}")

    def test_the_console_reconnects(self):
        for scheme in ("tcp", "rtu+tcp"):
            with self.subTest(scheme):
                server, port = peers.start_pymodbus(self, 7, scheme)
                console = self.console(f"-p {scheme}://127.0.0.1:{port} -a 7 --defs defs -d peer")
                console.wait_for("1012")
                server.kill()
                server.wait()
                console.wait_gone("1012")
                peers.start_pymodbus(self, 7, scheme, port)
                console.wait_for("1012")
                console.close()

    def test_a_gateways_exception_is_not_a_device(self):
        for exception in (0x0A, 0x0B):
            with self.subTest(exception):
                _, device = self.empty_gateway(exception)
                for kind in ("", "-d tempscan16", "--defs defs -d peer"):
                    result = self.rtucon(f"read {device} {kind} --json", code=1)
                    self.assertIn("no answer", result.err)
                    self.assertEqual(result.out, "")
                self.assertIn(f"{exception:02X}h", self.rtucon(f"read {device}", code=1).err)

    def test_a_scan_finds_nothing_behind_an_empty_gateway(self):
        for exception in (0x0A, 0x0B):
            with self.subTest(exception):
                _, device = self.empty_gateway(exception)
                self.assertEqual(self.rtucon(f"scan {device} -a 1-20 --json", code=1).out, "")

    def test_a_scan_finds_the_device_behind_a_gateway(self):
        for scheme in ("tcp", "rtu+tcp"):
            with self.subTest(scheme):
                port = peers.start_pymodbus(self, 7, scheme)[1]
                found = self.rtucon(f"scan -p {scheme}://127.0.0.1:{port} -a 7 --json").json
                self.assertEqual([(f["address"], f["device"]) for f in found], [(7, None)])

    def test_a_write_that_a_gateway_gave_up_on_is_not_repeated(self):
        server, device = self.empty_gateway(0x0B)
        self.assertIn("unknown", self.rtucon(f"raw {device} 06 00 01 00 01", code=1).err)
        self.assertEqual(server.functions.count(6), 1)
