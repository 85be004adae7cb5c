/* Requests to one Modbus unit, over TCP, or as RTU or ASCII on a serial port or server. */
#ifndef TURNWATCH_ADAPTERS_DRIVERS_MODBUS_LINK_H
#define TURNWATCH_ADAPTERS_DRIVERS_MODBUS_LINK_H

#include <modbus.h>

#include "adapters/driver.h"
#include "adapters/drivers/modbus_frame.h"
#include "adapters/drivers/modbus_pace.h"
#include "adapters/drivers/registers.h"

struct modbus_link {
    const struct device *device; /* for its port and timeout */
    int unit;
    enum modbus_framing framing;
    int64_t pause_ns;
    bool is_sole_master;
    bool was_refused; /* the last request failed because the unit cannot serve it */

    /* For modbus_exchange.c. */
    struct modbus_pace pace;
    uint16_t transaction;
    bool is_echoed;
    int64_t polled_ns;    /* when the last poll ended */
    int64_t confirmed_ns; /* the same for the last one that silence has followed */
};

/* Reads the device's connection, `unit` and habits. */
void modbus_link_read(struct modbus_link *link, struct device *device, struct section *section,
                      enum parity usual_parity);

/* Call it before the first request, and again after a failure. */
void modbus_link_start(struct modbus_link *link);

/* Each bit is given as a register that holds 0 or 1. */
bool modbus_link_fetch(struct modbus_link *link, const struct register_request *request,
                       uint16_t *registers, struct tw_error *err);

bool modbus_link_fetch_coil(struct modbus_link *link, int address, bool *is_on,
                            struct tw_error *err);
bool modbus_link_set_coil(struct modbus_link *link, int address, bool on, struct tw_error *err);

#endif
