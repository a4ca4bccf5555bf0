"""Imported maps, read from a pymodbus server whose registers pymodbus has encoded."""

import re

from pymodbus.client import ModbusTcpClient
from pymodbus.constants import Endian
from pymodbus.payload import BinaryPayloadBuilder

import harness
import peers

IOBROKER = "_address\tname\tdescription\tunit\ttype\tlen\tfactor\toffset\tformula\n"
SHEET = [["Name", "Address", "Type", "Scale", "Unit", "Access"],
         ["Außen-Temp. (Nord)", "0", "int16", "0.1", "°C", "R"],
         ["Set point", "1", "uint16", "0.25", "bar", "R/W"]]


def table(rows, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


class ImportTest(harness.TestCase):
    def convert(self, content, options="", code=0):
        self.write("map.csv", content)
        (self.folder / "defs").mkdir(exist_ok=True)
        result = self.rtucon(f"defs import map.csv --id mine -o defs/mine.ini {options}", code=code)
        if code:
            self.assertEqual(list((self.folder / "defs").iterdir()), [])
        return result

    def places(self):
        shown = self.rtucon("--defs defs defs show mine --json").points
        return {name: (point["table"], point["register"]) for name, point in shown.items()}


class AgainstPymodbus(ImportTest):
    def setUp(self):
        super().setUp()
        self.port = int(peers.start_pymodbus(self, 7, "tcp")[1])

    def store(self, address, kind, value, byteorder=Endian.Big, wordorder=Endian.Big):
        builder = BinaryPayloadBuilder(byteorder=byteorder, wordorder=wordorder)
        getattr(builder, f"add_{kind}")(value)
        with ModbusTcpClient("127.0.0.1", self.port, timeout=harness.GENEROUSLY) as client:
            self.assertFalse(client.write_registers(address, builder.to_registers(), 7).isError())

    def read(self):
        return self.rtucon(f"read -p tcp://127.0.0.1:{self.port} --timeout 20000 --defs defs "
                           "-a 7 -d mine --json")

    def test_modpoll_types_in_each_byte_order(self):
        values = {"int16": (0, "16bit_int", -1234), "uint32": (1, "32bit_uint", 3000000001),
                  "float32": (3, "32bit_float", 230.5), "int64": (5, "64bit_int", -2 ** 53 - 3),
                  "float64": (9, "64bit_float", 1234.5678), "float16": (13, "16bit_float", -1.5),
                  "string6": (14, "string", "PUMP-7")}
        endians = {"BE": Endian.Big, "LE": Endian.Little}
        for order in ("BE_BE", "BE_LE", "LE_BE", "LE_LE"):
            with self.subTest(order):
                for address, kind, value in values.values():
                    self.store(address, kind, value, *map(endians.get, order.split("_")))
                self.convert(f"device,Pump,7\npoll,holding_register,0,17,{order}\n" + "".join(
                    f"ref,{name},{address},{name},r\n" for name, (address, *_) in values.items()))
                self.assertEqual(self.read().values,
                                 {name: value for name, (*_, value) in values.items()})

    def test_a_text_length_in_bytes_stops_at_its_end(self):
        self.store(0, "string", "PUMP-7")
        self.store(3, "string", "XX")
        self.convert("Name,Address,Type,Length (bytes)\nLabel,0,string,6\n",
                     "--table holding --base 0")
        self.assertEqual(self.read().values, {"label": "PUMP-7"})

    def test_modpoll_scale_bit_and_tables(self):
        self.convert('# a "comment\ndevice,Pump,7\npoll,input_register,0,9,BE_BE\n'
                     "ref,Flow,3,uint16,r,m³/h,0.01\nref,Odd,1:0,bool,r,# no unit\n"
                     "poll,coil,0,2,BE_BE\nref,Off,0,bool,r\nref,On,1,bool,rw\n")
        result = self.read()
        self.assertEqual(result.values, {"flow": 10.03, "odd": True, "off": False, "on": True})
        self.assertEqual([result.points[name]["unit"] for name in ("flow", "odd")], ["m³/h", ""])

    def test_iobroker_suffixes_factor_and_offset(self):
        self.store(0, "32bit_float", -7.25, wordorder=Endian.Little)
        self.store(2, "32bit_int", -70000, Endian.Little, Endian.Little)
        self.store(4, "16bit_uint", 0x1234)
        self.convert(IOBROKER + "40001\tA\t\t\tfloatsw\t2\t1\t0\n40003\tB\t\t\tint32le\t2\t1\t0\n"
                     "40005\tC\t\t\tuint8be\t1\t1\t0\n40005\tD\t\t\tuint8le\t1\t1\t0\n"
                     "30002\tE\t\t°C\tint16be\t1\t0.1\t-40\n")
        self.assertEqual(self.read().values,
                         {"a": -7.25, "b": -70000, "c": 0x34, "d": 0x12, "e": 60.1})

    def test_a_sheet_reads_the_same_however_it_was_saved(self):
        self.store(0, "16bit_int", -125)
        commas = [[cell.replace("0.", "0,") for cell in row] for row in SHEET]
        forms = {
            "plain": table(SHEET),
            "BOM and CRLF": table(SHEET, end="\r\n").encode("utf-8-sig"),
            "UTF-16 with tabs": table(SHEET, "\t", "\r\n").encode("utf-16"),
            "Windows, semicolons, decimal commas": table(commas, ";").encode("cp1252"),
            "quoted decimal commas": table([[f'"{cell}"' for cell in row] for row in commas]),
            "title and empty rows": "Boiler registers,,\n,,,\n" + table(SHEET, end="\n\n"),
            "spaces and capitals": table([[cell.upper() for cell in SHEET[0]], *SHEET[1:]], " , "),
        }
        for form, content in forms.items():
            with self.subTest(form):
                self.convert(content, "--table holding")
                result = self.read()
                self.assertEqual(result.values, {"außen_temp_nord": -12.5, "set_point": 25.25})
                self.assertEqual(result.points["außen_temp_nord"]["unit"], "°C")


class Doubts(ImportTest):
    def test_the_table_is_asked_for(self):
        self.assertIn("--table", self.convert(table(SHEET), code=2).err)

    def test_the_base_is_asked_for(self):
        content = "name,address\na,41000\nb,41002\n"
        self.assertRegex(self.convert(content, "--table holding", 2).err, "(?s)map.csv:2.*--base")
        self.assertIn("--base 1", self.convert("name,register\na,1\n", "--table input", 2).err)
        for base, address in ((0, 41000), (1, 40999), (40001, 999), (40000, 1000)):
            self.convert(content, f"--table holding --base {base}")
            self.assertEqual(self.places()["a"], ("holding", address))

    def test_numbers_in_the_40001_style_name_their_table(self):
        self.convert("name,register,table\na,00001,coil\nb,10002,\nc,30001,\nd,400011,\n")
        self.assertEqual(self.places(), {"a": ("coil", 0), "b": ("discrete", 1),
                                         "c": ("input", 0), "d": ("holding", 10)})

    def test_the_four_tables_need_no_column(self):
        self.convert("name,register,type\na,00001,\nb,2,bool\nc,10001,\nd,40001,\n")
        self.assertEqual(self.places(), {"a": ("coil", 0), "b": ("coil", 1), "c": ("discrete", 0),
                                         "d": ("holding", 0)})

    def test_a_table_is_not_judged_by_its_first_word(self):
        self.convert("name,register (hex),table\na,0010,Input Status (1x)\nb,0,input_status\n"
                     "c,0,Input register (16 bit)\nd,0,Discrete output\n")
        self.assertEqual(self.places(), {"a": ("discrete", 16), "b": ("discrete", 0),
                                         "c": ("input", 0), "d": ("coil", 0)})

    def test_sections_bring_their_own_table_and_columns(self):
        self.convert("Holding registers\nRev. 2\nName;Address;Scale;Unit;Bit;Order\na;0;10;V;3.0;\n"
                     "b;1;;0,1 V;;\nc;2;;1/min;4-7;\nd;3;;;;Big-endian word swap\n"
                     "2. Input registers\nAddress;Name;Scale (divide by)\n0;e;10\n")
        written = (self.folder / "defs/mine.ini").read_text()
        for name, lines in (("a", ["holding 0", "bits = 3\nscale = 10"]), ("b", ["scale = 0.1\nunit = V"]),
                            ("c", ["bits = 4-7\nunit = 1/min"]), ("d", ["order = CDAB"]),
                            ("e", ["input 0", "scale = 0.1"])):
            for line in lines:
                self.assertIn(line + "\n", written.split(f"[point {name}]")[1].split("[")[0])

    def test_what_only_looks_like_a_hint_changes_no_value(self):
        self.convert("Coils\nName,Address,Type,Bit,Unit,Resolution (per division),Order\n"
                     "a,1,bool,1,,,\nHolding registers FC03\nb,1,uint32,16,24h,,Big-endian (MSB first)\n"
                     "Alarms\nc,1,uint16,,x10 V,,\nd,2,uint16,,kg,0.1,\n", "--table input")
        self.assertEqual(self.places(), {"a": ("coil", 1), "b": ("holding", 1), "c": ("input", 1),
                                         "d": ("input", 2)})
        written = (self.folder / "defs/mine.ini").read_text()
        self.assertEqual(re.findall("(?m)^(?:bits|scale) = .*", written), ["scale = 0.1"])

    def test_a_padded_register_is_no_coil(self):
        content = "name,register,type\na,40001,uint16\nb,00002,uint16\n"
        self.assertIn("--base", self.convert(content, code=2).err)

    def test_what_would_read_wrong_is_refused_by_line(self):
        modpoll = "device,x,1\npoll,input_register,0,2,BE_BE\n"
        for content, words in (
                (modpoll + "ref,a,0,unit32,r\n", r"(?s):3: .*'unit32'.*'uint32'"),
                (modpoll + "ref,a,0,int16,r,V,#DIV/0!\n", ":3: .*not a scale"),
                (modpoll + "ref,a,0,int16,r,V,1,5\n", ":3: .*decimal comma"),
                ("name;address;scale\na;0;1,000\n", ":2: .*ambiguous"),
                ("name;address;offset\na;0;-32,768\n", ":2: .*ambiguous"),
                ("name,address,order\na,0,Big-endian (swapped)\n", ":2: .*byte order"),
                ("name,address\na,0\nb,1E3\n", ":3: .*hex"),
                ("name,address,gain\na,0,10\n", ":1: .*multiply or divide"),
                ("name,register,offset\na,30001,0\nb,30003,2\n", ":1: .*'offset'"),
                ('name,address\na,0\n"b,1\nc,2\n', ":3: .*quote"),
                ("name,address\nДавление,0\n".encode("cp1251"), ":2: .*encoding")):
            with self.subTest(words):
                self.assertRegex(self.convert(content, "--table input", 2).err, words)

    def test_nothing_is_dropped_silently(self):
        result = self.convert(IOBROKER + "0\t#1 pump\t\t\tuint16be\t1\n"
                              "1\tSquared\t\t\tuint16be\t1\t1\t0\tx*x\n"
                              "# 2\tSpare\n\tLost\t\t\tuint16be\n"
                              "3\tWide\t\t\tint\t2\n5\twide\t\t\tint\t1\n", "--table input")
        self.assertEqual(list(self.places()), ["1_pump", "wide", "wide_line_7"])
        for words in (r":3: .*x\*x", ":4: .*comment", ":5: .*no address", ":6: .*length",
                      ":7: .*same name"):
            self.assertRegex(result.err, words)

    def test_a_row_of_sums_is_no_register(self):
        rows = "Name,Address,Type\nFlow,0,uint16\nLevel,2,uint16\nHead,3,uint16\n"
        result = self.convert(rows + "Total,5,\n", "--table input")
        self.assertEqual(list(self.places()), ["flow", "level", "head"])
        self.assertRegex(result.err, ":5: 'Total' .*not imported")
        for register in ("Total,5,uint32\n", "Total,4,\n"):
            self.convert(rows + register, "--table input")
            self.assertEqual(list(self.places()), ["flow", "level", "head", "total"])

    def test_a_name_may_start_with_a_number_sign(self):
        self.convert("name,address\n#1 pump,0\n", "--table input")
        self.assertEqual(list(self.places()), ["1_pump"])

    def test_text_in_a_map_cannot_add_to_the_definition(self):
        label = "a\x1b[2J\n[action evil]\nwrite = holding 0 ; x"
        result = self.convert(f'name,address,access\n"{label}",0,"\x1b[2J"\n', "--table holding")
        shown = self.rtucon("--defs defs defs show mine --json")
        self.assertEqual([line["label"] for line in shown.json[1:]],
                         ["a\\x1B[2J [action evil] write = holding 0 ; x"])
        written = (self.folder / "defs/mine.ini").read_text()
        self.assertNotIn("\x1b", result.out + result.err + written)

    def test_a_replaced_definition_is_kept(self):
        edited = "[device]\nid = a\n[point mine]\nregister = input 7\n"
        self.write("a.ini", edited)
        self.write("map.csv", "name,address\na,40001\n")
        for _ in range(2):
            self.rtucon("defs import map.csv --id a -o a.ini")
        self.assertEqual([path.read_text() for path in self.state.glob("backups/*")], [edited])

    def test_the_limits(self):
        def rows(count):
            return "name,address\n" + "".join(f"p{n},{n}\n" for n in range(count))
        options = "--table input --base 0"
        self.assertIn("20000 points", self.convert(rows(20001), options, 2).err)
        self.assertIn("8 MiB", self.convert(rows(1) + "\n" * 2 ** 23, options, 2).err)
        self.assertIn("4000 bytes", self.convert(rows(1) + "x" * 4001 + ",1\n", options, 2).err)
        self.convert(rows(20000), options)
        self.assertEqual(self.places()["p19999"], ("input", 19999))


class AtADesk(ImportTest):
    def test_an_imported_map_is_served(self):
        self.convert(table(SHEET), "--table holding")
        with self.sim("defs/mine.ini@3") as sim:
            device = f"-p {sim.port} --defs defs -a 3 -d mine --json"
            self.rtucon(f"write {device} set_point=2,75")
            self.assertEqual(self.rtucon(f"read {device}").values["set_point"], 2.75)
            self.assertIn("00 0B", self.rtucon(f"raw {device} 03 00 01 00 01").out)

    def test_a_definition_with_every_feature_is_served_and_identified(self):
        self.write("defs/doser.ini",
                   (harness.SOURCE / "tests/formats/definition-1.ini").read_bytes())
        with self.sim("defs/doser.ini@5") as sim:
            result = self.rtucon(f"read -p {sim.port} -b 19200 -f 8E1 --defs defs -a 5 --json")
        self.assertEqual({line["device"] for line in result.json}, {"doser"})
        self.assertEqual((result.values["address"], result.values["model"]), (5, "DOSER"))

    def test_a_definition_known_by_its_server_id_is_served_with_its_status(self):
        self.write("defs/valve.ini", "\n".join([
            "[device]", "id = valve", "name = Valve",
            "[identify]", "check = product is 0x0A2B", "check = state is 5",
            "[point product]", "register = server-id 0", "type = u16",
            "[point series]", "register = server-id 1", "type = u8",
            "[point model]", "register = server-id 3",
            "[point state]", "register = status"]))
        with self.sim("defs/valve.ini@5") as sim:
            device = f"-p {sim.port} -b 9600 --defs defs -a 5"
            result = self.rtucon(f"read {device} --json")
            self.assertIn("11 08 0A 2B 00 6D 6F 64 65 6C", self.rtucon(f"raw {device} 11").out)
            self.assertIn("07 05", self.rtucon(f"raw {device} 07").out)
        self.assertEqual({line["device"] for line in result.json}, {"valve"})
        self.assertEqual(result.values,
                         {"product": 0x0A2B, "series": 0x2B, "model": "model", "state": 5})

    def test_the_tutorial_s_definition_and_map_read_as_it_shows(self):
        tutorial = (harness.SOURCE / "docs/add-a-device.md").read_text(encoding="utf-8")
        blocks = dict(re.findall(r"(?s)```(ini|csv)\n(.*?)```", tutorial))
        self.write("defs/pt7.ini", blocks["ini"])
        self.convert(blocks["csv"])
        with self.sim("defs/pt7.ini@1") as sim:
            device = f"-p {sim.port} --defs defs -a 1"
            shown = self.rtucon(f"{device} -d pt7 read").out
            self.assertIn(f"read\n{shown}$", tutorial)
            imported = self.rtucon(f"{device} -d mine -b 19200 -f 8E1 read").out
            self.assertEqual(imported.splitlines()[1:], shown.splitlines()[1:])
            self.assertIn(self.rtucon(f"{device} -d pt7 write damping=5").out, tutorial)
