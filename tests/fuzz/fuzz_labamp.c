#include "adapters/drivers/labamp_frame.h"
#include "tests/fuzz/fuzz.h"

enum { SCAN_BYTES = 3 * LABAMP_VALUE_BYTES };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    for (;;) {
        struct labamp_frame frame = labamp_frame_parse(data, size, SCAN_BYTES);
        if (frame.kind == FRAME_INCOMPLETE || frame.kind == FRAME_GARBLED)
            return 0;
        require(frame.size > 0 && frame.size <= size);
        require(frame.kind == FRAME_EVENT ||
                frame.scans + frame.scan_count * SCAN_BYTES == data + frame.size);
        data += frame.size;
        size -= frame.size;
    }
}
