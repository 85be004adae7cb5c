/* The amplifier that every contender polls: Modbus TCP, air for a connection's first second, and
 * then a noisy steady cut. It keeps score in a file that gateway.py maps.
 * Usage: bench_device PORT SCORE_FILE */
#include <fcntl.h>
#include <modbus.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "adapters/clock.h"

enum { WINDOWS = 4096, MAIN_FORCE = 2 };

#define WINDOW_NS (100 * TW_MILLISECOND)

struct score {
    int64_t polls;                   /* requests that covered the main force */
    int64_t first_reply_ns[WINDOWS]; /* in each tenth of a second: it ends the window before */
};

static void serve(modbus_t *modbus, modbus_mapping_t *registers, struct score *score)
{
    uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
    int64_t cut_from_ns = clock_now_ns() + TW_SECOND;
    uint32_t noise = 1;
    for (int size; (size = modbus_receive(modbus, request)) > 0;) {
        int64_t now_ns = clock_now_ns();
        for (int axis = 0; axis < 3; axis++) {
            noise = noise * 1664525 + 1013904223;
            uint32_t force = now_ns < cut_from_ns ? 0 : 1000 * (uint32_t)(axis + 1) + (noise >> 25);
            registers->tab_input_registers[axis] = (uint16_t)force;
        }
        int64_t *first = &score->first_reply_ns[now_ns / WINDOW_NS % WINDOWS];
        if (*first / WINDOW_NS != now_ns / WINDOW_NS)
            *first = now_ns;
        score->polls += request[9] + request[11] > MAIN_FORCE;
        modbus_reply(modbus, request, size, registers);
    }
}

int main(int argc, char **argv)
{
    int file = argc == 3 ? open(argv[2], O_RDWR) : -1;
    struct score *score = mmap(NULL, sizeof *score, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (score == MAP_FAILED)
        return 2;
    modbus_t *modbus = modbus_new_tcp("127.0.0.1", (int)strtol(argv[1], NULL, 10));
    modbus_mapping_t *registers = modbus_mapping_new(0, 0, 0, 3);
    int listener = modbus_tcp_listen(modbus, 4);
    for (int client; (client = modbus_tcp_accept(modbus, &listener)) >= 0; close(client)) {
        setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        serve(modbus, registers, score);
    }
    return 1;
}
