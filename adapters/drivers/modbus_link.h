/* Requests to one Modbus unit, over TCP, RTU, or RTU over TCP. */
#ifndef TURNWATCH_ADAPTERS_DRIVERS_MODBUS_LINK_H
#define TURNWATCH_ADAPTERS_DRIVERS_MODBUS_LINK_H

#include <modbus.h>

#include "adapters/driver.h"
#include "adapters/drivers/registers.h"

struct modbus_link {
    const struct device *device; /* for its port and timeout */
    int unit;
    bool is_rtu;
    bool was_refused; /* the last request failed because the unit said no */
    modbus_t *context;
};

/* Reads the device's connection and `unit`. */
void modbus_link_read(struct modbus_link *link, struct device *device, struct section *section,
                      enum parity usual_parity);

/* The device's port must be open. `trial` is a request that the unit will answer, or NULL.
 * Close the link even after a failure. */
bool modbus_link_open(struct modbus_link *link, const struct register_request *trial,
                      struct tw_error *err);
void modbus_link_close(struct modbus_link *link);

bool modbus_link_fetch(struct modbus_link *link, const struct register_request *request,
                       uint16_t *registers, struct tw_error *err);

/* Gives a byte for each input. */
bool modbus_link_fetch_inputs(struct modbus_link *link, int address, int count, uint8_t *inputs,
                              struct tw_error *err);

bool modbus_link_fetch_coil(struct modbus_link *link, int address, bool *is_on,
                            struct tw_error *err);
bool modbus_link_set_coil(struct modbus_link *link, int address, bool on, struct tw_error *err);

#endif
