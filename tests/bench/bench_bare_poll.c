/* The limit for polling: libmodbus in a loop, and nothing else.
 * Usage: bench_bare_poll PORT PERIOD_NS (0 for flat out) */
#include <modbus.h>
#include <stdlib.h>

#include "adapters/clock.h"

int main(int argc, char **argv)
{
    if (argc != 3)
        return 2;
    int64_t period_ns = strtol(argv[2], NULL, 10);
    modbus_t *modbus = modbus_new_tcp("127.0.0.1", (int)strtol(argv[1], NULL, 10));
    uint16_t registers[3];
    modbus_connect(modbus);
    int64_t due_ns = clock_now_ns();
    while (modbus_read_input_registers(modbus, 0, 3, registers) == 3) {
        if (period_ns > 0)
            clock_sleep_until(due_ns += period_ns);
    }
    return 1;
}
