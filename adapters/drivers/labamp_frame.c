#include "adapters/drivers/labamp_frame.h"

#include <stdbool.h>
#include <string.h>

enum { VERSION = 1, TYPE_EVENT = 0, TYPE_DATA = 1 };
enum { HEADER_BYTES = 16, EVENT_BYTES = 20, DATA_HEADER_BYTES = 28 };

static unsigned read_16(const uint8_t *bytes)
{
    return bytes[0] | (unsigned)bytes[1] << 8;
}

static uint32_t read_32(const uint8_t *bytes)
{
    return read_16(bytes) | (uint32_t)read_16(bytes + 2) << 16;
}

float labamp_value(const uint8_t *bytes)
{
    uint32_t bits = read_32(bytes);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

struct labamp_frame labamp_frame_parse(const uint8_t *bytes, size_t size, size_t scan_bytes)
{
    if (size < HEADER_BYTES)
        return (struct labamp_frame){.kind = FRAME_INCOMPLETE};
    struct labamp_frame frame = {.size = read_32(bytes + 4), .sequence = read_32(bytes + 8)};
    unsigned type = read_16(bytes + 2);
    bool is_event = type == TYPE_EVENT && frame.size >= EVENT_BYTES;
    bool is_data = type == TYPE_DATA && frame.size >= DATA_HEADER_BYTES &&
                   (frame.size - DATA_HEADER_BYTES) % scan_bytes == 0;
    if (read_16(bytes) != VERSION || frame.size > LABAMP_MAX_FRAME_BYTES ||
        (!is_event && !is_data)) {
        frame.kind = FRAME_GARBLED;
    } else if (size < frame.size) {
        frame.kind = FRAME_INCOMPLETE;
    } else if (is_event) {
        frame.kind = FRAME_EVENT;
        frame.event = read_16(bytes + 18);
    } else {
        frame.kind = FRAME_DATA;
        frame.scan_count = (frame.size - DATA_HEADER_BYTES) / scan_bytes;
        frame.scans = bytes + DATA_HEADER_BYTES;
    }
    return frame;
}
