/* Modbus TCP, RTU, and RTU over TCP. libmodbus frames and checks the messages on a descriptor that
 * the bus opens. Its error recovery stays off: with a device down, that never returns. */
#include <errno.h>
#include <modbus.h>
#include <string.h>

#include "adapters/clock.h"
#include "adapters/driver.h"
#include "adapters/drivers/registers.h"
#include "model/memory.h"
#include "model/text.h"

#define SHORTEST_FRAME_GAP_NS (1750 * TW_MILLISECOND / 1000)
#define STRAGGLER_WAIT_NS (30 * TW_MILLISECOND)

struct modbus_device {
    modbus_t *context;
    int unit;
    bool is_rtu;
    size_t value_count, request_count;
    struct register_value values[TW_INPUT_COUNT];
    struct register_request requests[TW_INPUT_COUNT];
};

static void read_signal(struct device *device, enum tw_signal signal, struct section *signals,
                        const struct node *node)
{
    struct modbus_device *modbus = device->state;
    struct register_value *value = &modbus->values[modbus->value_count++];
    *value = register_value_defaults(signal);
    struct section section = section_of(signals, node);
    section_require(&section, "address", "0");
    register_value_read(value, &section);
    section_close(&section);
}

static void configure(struct device *device, struct section *section)
{
    static const char *const schemes[] = {"tcp", "rtu+tcp", NULL};
    struct modbus_device *modbus = tw_alloc(1, sizeof *modbus);
    device->state = modbus;
    device->endpoint = (struct endpoint){.baud = 9600, .address.port = MODBUS_TCP_DEFAULT_PORT};
    endpoint_read(&device->endpoint, section, schemes);
    modbus->is_rtu = strcmp(device->endpoint.address.scheme, "tcp") != 0;

    modbus->unit = 1;
    if (section_integer(section, "unit", 0, 255, &modbus->unit) &&
        (modbus->unit < 1 || modbus->unit > 247) && (modbus->is_rtu || modbus->unit % 255 != 0))
        section_refuse(section, section_node(section, "unit"),
                       "unit %d cannot be polled; choose 1 to 247%s", modbus->unit,
                       modbus->is_rtu ? "" : ", 0 or 255");

    driver_read_signals(device, section, "fz_n: {register: input, address: 0, scale: 0.1}",
                        read_signal);
    modbus->request_count =
        register_requests_plan(modbus->values, modbus->value_count, modbus->requests);
}

static bool report_failure(const struct device *device, const struct register_request *request,
                           int failure, struct tw_error *err)
{
    const struct modbus_device *modbus = device->state;
    const char *where = device->endpoint.name;
    const char *line = device->endpoint.kind == ENDPOINT_SERIAL ? ", baud rate and parity" : "";
    if (failure == ETIMEDOUT)
        return tw_fail(err,
                       "unit %d on %s did not answer within %.0f ms; check its power, cable, "
                       "unit number%s",
                       modbus->unit, where, 1000 * tw_seconds(device->timeout_ns), line);
    if (failure == EMBXILADD)
        return tw_fail(err,
                       "unit %d on %s has no %s registers %d to %d; addresses count from 0, so a "
                       "manual's 1, 30001 or 40001 is 0",
                       modbus->unit, where, register_table_names[request->table], request->address,
                       request->address + request->count - 1);
    if (failure > MODBUS_ENOBASE && failure <= EMBXGTAR)
        return tw_fail(err, "unit %d on %s refused to read %s registers (%s); check its manual",
                       modbus->unit, where, register_table_names[request->table],
                       modbus_strerror(failure));
    if (failure > MODBUS_ENOBASE)
        return tw_fail(err, "unit %d on %s sent a garbled reply (%s); check the cable%s",
                       modbus->unit, where, modbus_strerror(failure), line);
    return tw_fail(err, "the connection to %s was lost (%s); check its power and cable", where,
                   strerror(failure));
}

/* 3.5 characters of 11 bits, or the standard's fixed time above 19200 baud. */
static int64_t frame_gap_ns(const struct endpoint *endpoint)
{
    int64_t gap_ns = tw_nanoseconds(3.5 * 11 / endpoint->baud);
    return gap_ns > SHORTEST_FRAME_GAP_NS ? gap_ns : SHORTEST_FRAME_GAP_NS;
}

static bool fetch(struct device *device, const struct register_request *request,
                  uint16_t *registers, struct tw_error *err)
{
    struct modbus_device *modbus = device->state;
    if (modbus->is_rtu)
        port_flush(device->port);
    modbus_set_socket(modbus->context, device->port->fd);
    int count =
        request->table == TABLE_INPUT
            ? modbus_read_input_registers(modbus->context, request->address, request->count,
                                          registers)
            : modbus_read_registers(modbus->context, request->address, request->count, registers);
    int failure = count < 0 ? errno : EMBBADDATA;
    if (device->endpoint.kind == ENDPOINT_SERIAL)
        port_keep_quiet(device->port, frame_gap_ns(&device->endpoint));
    return count == request->count || report_failure(device, request, failure, err);
}

static bool start(struct device *device, struct tw_error *err)
{
    struct modbus_device *modbus = device->state;
    modbus->context = modbus->is_rtu ? modbus_new_rtu("unused", 9600, 'N', 8, 1)
                                     : modbus_new_tcp("127.0.0.1", MODBUS_TCP_DEFAULT_PORT);
    if (!modbus->context)
        return tw_fail(err, "libmodbus could not be set up (%s)", modbus_strerror(errno));
    uint32_t seconds = (uint32_t)(device->timeout_ns / TW_SECOND);
    uint32_t microseconds = (uint32_t)(device->timeout_ns % TW_SECOND / 1000);
    modbus_set_response_timeout(modbus->context, seconds, microseconds);
    modbus_set_byte_timeout(modbus->context, seconds, microseconds);
    modbus_set_slave(modbus->context, modbus->unit);
    if (!modbus->is_rtu)
        return true;

    /* RTU has no transaction id, so the first reply after a failure may be a very late one to
     * the failed request. It is thrown away, and so is the true reply that would follow it. */
    uint16_t registers[MODBUS_MAX_READ_REGISTERS];
    if (!fetch(device, &modbus->requests[0], registers, err))
        return false;
    port_keep_quiet(device->port, STRAGGLER_WAIT_NS + 10 * frame_gap_ns(&device->endpoint));
    return true;
}

static void stop(struct device *device)
{
    struct modbus_device *modbus = device->state;
    modbus_free(modbus->context);
    modbus->context = NULL;
}

static bool poll_registers(struct device *device, const struct sample_sink *sink,
                           struct tw_error *err)
{
    struct modbus_device *modbus = device->state;
    struct tw_sample sample = {0};
    const struct register_value *value = modbus->values;
    const struct register_value *end = value + modbus->value_count;
    for (size_t i = 0; i < modbus->request_count; i++) {
        const struct register_request *request = &modbus->requests[i];
        uint16_t registers[MODBUS_MAX_READ_REGISTERS];
        if (!fetch(device, request, registers, err))
            return false;
        for (; value < end && value->table == request->table &&
               value->address < request->address + request->count;
             value++)
            register_value_decode(value, registers + (value->address - request->address), &sample);
    }
    sample.time_ns = clock_now_ns();
    sink->put(sink->context, &sample);
    return true;
}

static bool fetch_value(struct device *device, const struct register_value *value, int shift,
                        uint16_t registers[2])
{
    struct register_request request = {value->table, value->address + shift,
                                       register_value_width(value)};
    struct tw_error ignored;
    return request.address >= 0 && request.address + request.count <= 65536 &&
           fetch(device, &request, registers, &ignored);
}

static double scaled(const struct register_value *value, const uint16_t *registers)
{
    return register_value_raw(value, registers) * value->scale + value->offset;
}

/* The two usual mistakes are the byte order and an address that is off by one. */
static void explain_value(struct device *device, const struct register_value *value,
                          struct tw_record *notes)
{
    uint16_t registers[2] = {0};
    char text[160];
    tw_text_format(text, sizeof text, "%s %d", register_table_names[value->table], value->address);
    tw_record_set_text(notes, "register", text);
    if (!fetch_value(device, value, 0, registers))
        return;
    tw_text_format(text, sizeof text, "0x%04X", registers[0]);
    if (register_value_width(value) == 2)
        tw_text_append(text, sizeof text, " 0x%04X", registers[1]);
    tw_record_set_text(notes, "words", text);
    tw_record_set_number(notes, "raw", register_value_raw(value, registers));

    text[0] = '\0';
    struct register_value other = *value;
    for (other.order = 0; register_value_width(value) == 2 && other.order < ORDER_COUNT;
         other.order++) {
        if (other.order != value->order)
            tw_text_append(text, sizeof text, "%s%s gives %.7g", text[0] ? ", " : "",
                           byte_order_names[other.order], scaled(&other, registers));
    }
    tw_record_set_text(notes, "other_orders", text);

    text[0] = '\0';
    for (int shift = -1; shift <= 1; shift += 2) {
        if (fetch_value(device, value, shift, registers))
            tw_text_append(text, sizeof text, "%saddress %d gives %.7g", text[0] ? ", " : "",
                           value->address + shift, scaled(value, registers));
    }
    tw_record_set_text(notes, "neighbours", text);
}

static void explain(struct device *device, enum tw_signal signal, struct tw_record *notes)
{
    struct modbus_device *modbus = device->state;
    for (size_t i = 0; i < modbus->value_count; i++) {
        if (modbus->values[i].signal == signal)
            explain_value(device, &modbus->values[i], notes);
    }
}

const struct driver modbus_driver = {
    .name = "modbus",
    .default_poll_ms = 10,
    .default_timeout_ms = 200,
    .configure = configure,
    .start = start,
    .poll = poll_registers,
    .stop = stop,
    .explain = explain,
};
