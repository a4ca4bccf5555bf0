/* An independent Modbus RTU server: libmodbus_server PORT ADDRESS [BAUD]
 * Holding register n holds 100 + n, input n holds 1000 + n, odd coils are on; n runs to 31.
 * It prints "ready" once it listens, and serves until it is killed or the port goes away. */
#include <errno.h>
#include <modbus.h>
#include <stdio.h>
#include <stdlib.h>

#define CELLS 32

static void serve(modbus_t *server, modbus_mapping_t *mapping)
{
    for (int i = 0; i < CELLS; i++) {
        mapping->tab_bits[i] = (uint8_t)(i % 2);
        mapping->tab_registers[i] = (uint16_t)(100 + i);
        mapping->tab_input_registers[i] = (uint16_t)(1000 + i);
    }
    puts("ready");
    fflush(stdout);
    for (;;) {
        uint8_t request[MODBUS_RTU_MAX_ADU_LENGTH];
        int length = modbus_receive(server, request);
        if (length > 0)
            modbus_reply(server, request, length, mapping);
        else if (length < 0 && errno != ETIMEDOUT && errno < MODBUS_ENOBASE)
            return;
    }
}

int main(int argc, char **argv)
{
    if (argc < 3) {
        fputs("usage: libmodbus_server PORT ADDRESS [BAUD]\n", stderr);
        return 2;
    }
    int baud = argc > 3 ? (int)strtol(argv[3], NULL, 10) : 9600;
    modbus_t *server = modbus_new_rtu(argv[1], baud, 'N', 8, 1);
    modbus_mapping_t *mapping = modbus_mapping_new(CELLS, CELLS, CELLS, CELLS);
    if (server && mapping && modbus_set_slave(server, (int)strtol(argv[2], NULL, 10)) == 0 &&
        modbus_connect(server) == 0)
        serve(server, mapping);
    fprintf(stderr, "libmodbus_server: %s\n", modbus_strerror(errno));
    modbus_mapping_free(mapping);
    modbus_free(server);
    return 1;
}
