"""An independent Modbus server: pymodbus_server.py ADDRESS (tcp | rtu+tcp | PATH) [TCP_PORT]

Its registers are those of libmodbus_server.c. Once it listens, it prints its TCP port or its path.
"""

import asyncio
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server.async_io import ModbusSerialServer, ModbusTcpServer
from pymodbus.transaction import ModbusRtuFramer, ModbusSocketFramer

CELLS = 32


def block(value):
    return ModbusSequentialDataBlock(0, [value(n) for n in range(CELLS)])


async def serve(address, where, tcp_port="0"):
    device = ModbusSlaveContext(co=block(lambda n: n % 2), di=block(lambda n: 0), zero_mode=True,
                                hr=block(lambda n: 100 + n), ir=block(lambda n: 1000 + n))
    context = ModbusServerContext({int(address): device}, single=False)
    if where in ("tcp", "rtu+tcp"):
        framer = ModbusSocketFramer if where == "tcp" else ModbusRtuFramer
        server = ModbusTcpServer(context, framer, address=("127.0.0.1", int(tcp_port)),
                                 allow_reuse_address=True)
        serving = asyncio.create_task(server.serve_forever())
        await server.serving
        print(server.server.sockets[0].getsockname()[1], flush=True)
        await serving
    else:
        server = ModbusSerialServer(context, ModbusRtuFramer, port=where, baudrate=9600)
        await server.start()
        print(where, flush=True)
        await asyncio.Event().wait()


if __name__ == "__main__":
    asyncio.run(serve(*sys.argv[1:]))
