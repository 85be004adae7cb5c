/* The frames of a Kistler LabAmp's data stream. All numbers are little-endian. */
#ifndef TURNWATCH_ADAPTERS_DRIVERS_LABAMP_FRAME_H
#define TURNWATCH_ADAPTERS_DRIVERS_LABAMP_FRAME_H

#include <stddef.h>
#include <stdint.h>

enum { LABAMP_MAX_FRAME_BYTES = 128 * 1024, LABAMP_VALUE_BYTES = 4 };

enum labamp_event {
    LABAMP_CLOSED,
    LABAMP_OVERRUN,
    LABAMP_CLOCK_JUMP,
    LABAMP_RECONFIGURED,
    LABAMP_STOPPED,
};

struct labamp_frame {
    enum { FRAME_INCOMPLETE, FRAME_GARBLED, FRAME_DATA, FRAME_EVENT } kind;
    size_t size;
    uint32_t sequence;
    unsigned event;
    size_t scan_count;
    const uint8_t *scans; /* within the bytes that were parsed */
};

/* The frame that `bytes` begins with. A scan is one value from each enabled channel. */
struct labamp_frame labamp_frame_parse(const uint8_t *bytes, size_t size, size_t scan_bytes);

float labamp_value(const uint8_t *bytes);

#endif
