/* One sensing head of a Raytek MI3 pyrometer, over Modbus. */
#ifndef TURNWATCH_ADAPTERS_DRIVERS_MI3_H
#define TURNWATCH_ADAPTERS_DRIVERS_MI3_H

#include "adapters/drivers/modbus_link.h"

struct mi3 {
    int head;
    int address_offset; /* the manual leaves it in doubt whether its numbers count from 0 */
};

/* Reads its keys, and returns where the temperature is. */
struct register_value mi3_read(struct mi3 *mi3, struct section *section);

bool mi3_poll(const struct mi3 *mi3, struct modbus_link *link, const struct register_value *target,
              const struct sample_sink *sink, struct tw_error *err);

#endif
