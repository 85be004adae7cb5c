/* A pyrometer's bytes, through the line reader and the line parser. */
#include "tests/fuzz/fuzz.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "adapters/drivers/raytek_line.h"
#include "adapters/lines.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    int ends[2];
    require(pipe2(ends, O_NONBLOCK) == 0 && write(ends[1], data, size) >= 0);
    close(ends[1]);

    struct port port = {.fd = ends[0]};
    struct line_reader reader = {0};
    while (port.fd >= 0) {
        char *text;
        struct tw_error err;
        if (line_reader_next(&reader, &port, INT64_MAX, &text, &err) != LINE_READ)
            continue;
        require(strlen(text) > 0 && strlen(text) <= MAX_LINE_BYTES);
        struct raytek_line line = raytek_line_parse(text);
        require(line.degrees > -1000 && line.degrees < 10000);
    }
    return 0;
}
