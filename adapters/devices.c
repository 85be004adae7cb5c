#include "adapters/devices.h"

#include <stdlib.h>
#include <string.h>

#include "model/memory.h"
#include "model/text.h"

#define SCHEDULING_SLACK_NS (100 * TW_MILLISECOND)
#define RESET_AT_SHARE 0.7 /* of the way to the rail: the rest is for the cut */

extern const struct driver modbus_driver;
extern const struct driver serial_text_driver;
extern const struct driver labamp_driver;
extern const struct driver raytek_driver;
extern const struct driver optris_driver;
extern const struct driver impac_driver;
extern const struct driver mtconnect_driver;
extern const struct driver dprnt_driver;
extern const struct driver haas_driver;
extern const struct driver replay_driver;

static const struct driver *const drivers[] = {
    &modbus_driver, &serial_text_driver, &labamp_driver, &raytek_driver, &optris_driver,
    &impac_driver,  &mtconnect_driver,   &dprnt_driver,  &haas_driver,   &replay_driver,
};

static const struct driver *read_driver(struct section *section)
{
    const char *names[TW_COUNT(drivers) + 1] = {NULL};
    for (size_t i = 0; i < TW_COUNT(drivers); i++)
        names[i] = drivers[i]->name;
    int index;
    section_require(section, "driver", "modbus");
    return section_choice(section, "driver", names, &index) ? drivers[index] : NULL;
}

static void check_sources(const struct device_list *list, const struct device *device,
                          struct section *section)
{
    for (enum tw_signal signal = 0; signal < TW_INPUT_COUNT; signal++) {
        const struct device *first = device_list_source(list, signal);
        if ((device->signals & tw_signal_bit(signal)) && first != device)
            section_refuse(section, NULL, "%s already comes from %s; keep one source",
                           tw_signals[signal].name, first->name);
    }
}

static void join_bus(struct device_list *list, struct device *device, struct section *section)
{
    const struct endpoint *ours = &device->endpoint;
    for (struct device *other = list->devices; other < device; other++) {
        const struct endpoint *theirs = &other->endpoint;
        if (device->has_own_connection || other->has_own_connection ||
            !endpoint_is_same(ours, theirs))
            continue;
        bool same_line = ours->baud == theirs->baud && ours->parity == theirs->parity &&
                         ours->stop_bits == theirs->stop_bits &&
                         ours->data_bits == theirs->data_bits;
        if (strcmp(device->driver->name, other->driver->name) != 0 ||
            (ours->kind == ENDPOINT_SERIAL && !same_line))
            section_refuse(section, NULL,
                           "%s shares %s with %s, so it needs the same driver, baud, parity, "
                           "data_bits and stop_bits",
                           device->name, ours->name, other->name);
        device->port = other->port;
        return;
    }
    device->port = &list->ports[list->port_count++];
    *device->port = (struct port){.endpoint = *ours, .fd = -1};
}

static void read_connect_pause(struct port *port, struct section *section)
{
    int64_t pause_ns = 0;
    if (port->endpoint.kind != ENDPOINT_NONE)
        section_milliseconds(section, "connect_pause_ms", 0, 5000, &pause_ns);
    if (pause_ns > port->connect_pause_ns)
        port->connect_pause_ns = pause_ns;
}

void device_list_add(struct device_list *list, const struct driver *driver, struct section *map,
                     struct section *section)
{
    const struct node *node = section->node;
    if (!section_check_name(map, node, "device name", node->key))
        return;

    struct device *device = &list->devices[list->count++];
    *device = (struct device){
        .driver = driver,
        .node = node,
        .poll_ns = tw_nanoseconds(driver->default_poll_ms / 1000),
        .timeout_ns = tw_nanoseconds(driver->default_timeout_ms / 1000),
    };
    tw_text_copy(device->name, sizeof device->name, node->key);
    section_milliseconds(section, "poll_ms", 0.001, 60000, &device->poll_ns);
    section_milliseconds(section, "timeout_ms", 1, 10000, &device->timeout_ns);
    section_boolean(section, "may_hold_still", &device->may_hold_still);
    driver->configure(device, section);
    check_sources(list, device, section);
    join_bus(list, device, section);
    read_connect_pause(device->port, section);
    section_close(section);
}

static void read_device(struct device_list *list, struct section *devices, const struct node *node)
{
    struct section section = section_of(devices, node);
    const struct driver *driver = read_driver(&section);
    if (driver)
        device_list_add(list, driver, devices, &section);
}

static void adopt_reset_line(struct device_list *list, const struct device *device,
                             struct section *devices)
{
    const struct node *at = node_child(device->node, "reset");
    if (list->reset)
        section_refuse(devices, at, "there is a reset line already; keep one");
    list->reset = device->reset;
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++) {
        const struct device *source = device_list_source(list, axis);
        double *above_n = &list->reset->above_n[axis];
        if (*above_n == 0)
            *above_n = source ? RESET_AT_SHARE * source->rail_n[axis] : INFINITY;
        if (*above_n == 0)
            section_refuse(devices, at,
                           "the range of %s is not known; add above_n, the zero at which to reset",
                           tw_signals[axis].name);
    }
}

void device_list_read(struct device_list *list, struct section *root)
{
    list->count = list->port_count = 0;
    list->reset = NULL;
    struct section devices = section_child(root, "devices");
    if (section_size(&devices) > MAX_DEVICES)
        section_refuse(&devices, NULL, "there are more than %d devices; use fewer", MAX_DEVICES);
    for (size_t i = 0; i < section_size(&devices) && section_ok(&devices); i++)
        read_device(list, &devices, devices.node->children[i]);
    for (size_t i = 0; i < list->count && section_ok(&devices); i++) {
        if (list->devices[i].reset)
            adopt_reset_line(list, &list->devices[i], &devices);
    }
}

void device_list_free(struct device_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->devices[i].state);
    list->count = 0;
}

const struct device *device_list_source(const struct device_list *list, enum tw_signal signal)
{
    for (size_t i = 0; i < list->count; i++) {
        if (list->devices[i].signals & tw_signal_bit(signal))
            return &list->devices[i];
    }
    return NULL;
}

double device_rate_hz(const struct device *device)
{
    return device->rate_hz > 0 || device->poll_ns == 0 ? device->rate_hz
                                                       : 1 / tw_seconds(device->poll_ns);
}

void device_list_lifetimes(const struct device_list *list, int64_t lifetime_ns[TW_INPUT_COUNT])
{
    for (enum tw_signal signal = 0; signal < TW_INPUT_COUNT; signal++) {
        const struct device *source = device_list_source(list, signal);
        lifetime_ns[signal] = source ? 2 * source->poll_ns + SCHEDULING_SLACK_NS : 0;
        for (size_t i = 0; source && i < list->count; i++) {
            const struct device *device = &list->devices[i];
            if (device->port == source->port)
                lifetime_ns[signal] +=
                    2 * device->timeout_ns + device->pauses_ns + device->port->connect_pause_ns;
        }
    }
}

void device_stop(struct device *device, bool *started)
{
    if (*started && device->driver->stop)
        device->driver->stop(device);
    *started = false;
}

/* A reply may still be on its way. A new connection leaves it behind; a serial line, or a serial
 * server behind a connection, has to be waited out. */
static void recover(struct device *device)
{
    struct port *port = device->port;
    port->has_failed = !port->is_busy;
    port->is_busy = false;
    if (port->fd < 0 || !port->has_failed)
        return;
    port_keep_quiet(port, device->timeout_ns);
    if (port->endpoint.kind == ENDPOINT_TCP || port_needs_reopening(port))
        port_close(port);
}

static bool poll_and_reconnect(struct device *device, const struct sample_sink *sink,
                               struct tw_error *err)
{
    return device->driver->poll(device, sink, err) ||
           (device->may_reconnect && port_reconnect(device->port, device->timeout_ns, err) &&
            device->driver->poll(device, sink, err));
}

bool device_poll(struct device *device, bool *started, const struct sample_sink *sink,
                 struct tw_error *err)
{
    struct port *port = device->port;
    const struct driver *driver = device->driver;
    if (port->fd < 0 && port->endpoint.kind != ENDPOINT_NONE) {
        device_stop(device, started);
        if (!port_open(port, device->timeout_ns, err))
            return false;
    }

    bool is_ready = *started || !driver->start || driver->start(device, err);
    *started = true;
    if (is_ready && poll_and_reconnect(device, sink, err))
        return true;
    device_stop(device, started);
    recover(device);
    return false;
}
