#include "adapters/drivers/modbus_link.h"

#include <string.h>

#include "adapters/clock.h"
#include "adapters/drivers/modbus_exchange.h"

enum { COIL_ON = 0xFF00 };

#define BUSY_WAIT_NS (20 * TW_MILLISECOND)

static enum modbus_framing read_framing(const struct endpoint *endpoint, struct section *section)
{
    static const char *const names[] = {"rtu", "ascii", NULL};
    int framing = FRAMING_RTU;
    bool is_set = section_choice(section, "framing", names, &framing);
    if (endpoint->kind == ENDPOINT_SERIAL) {
        if (framing == FRAMING_RTU && endpoint->data_bits != 8)
            section_refuse(section, section_node(section, "data_bits"),
                           "Modbus RTU needs 8 data bits; for a 7-bit line, add 'framing: ascii'");
        return (enum modbus_framing)framing;
    }
    if (is_set)
        section_refuse(section, section_node(section, "framing"),
                       "framing is for a serial port; begin the url with rtu+tcp:// or "
                       "ascii+tcp://");
    if (strcmp(endpoint->address.scheme, "tcp") == 0)
        return FRAMING_TCP;
    return strcmp(endpoint->address.scheme, "ascii+tcp") == 0 ? FRAMING_ASCII : FRAMING_RTU;
}

void modbus_link_read(struct modbus_link *link, struct device *device, struct section *section,
                      enum parity usual_parity)
{
    static const char *const schemes[] = {"tcp", "rtu+tcp", "ascii+tcp", NULL};
    device->endpoint = (struct endpoint){
        .baud = 9600, .parity = usual_parity, .address.port = MODBUS_TCP_DEFAULT_PORT};
    endpoint_read(&device->endpoint, section, schemes);
    *link = (struct modbus_link){
        .device = device,
        .unit = 1,
        .framing = read_framing(&device->endpoint, section),
    };
    bool is_tcp = link->framing == FRAMING_TCP;
    if (section_integer(section, "unit", 0, 255, &link->unit) &&
        (link->unit < 1 || link->unit > 247) && (!is_tcp || link->unit % 255 != 0))
        section_refuse(section, section_node(section, "unit"),
                       "unit %d cannot be polled; choose 1 to 247%s", link->unit,
                       is_tcp ? ", 0 or 255" : "");
    section_milliseconds(section, "pause_ms", 0, 2000, &link->pause_ns);
    section_boolean(section, "sole_master", &link->is_sole_master);
}

void modbus_link_start(struct modbus_link *link)
{
    /* On a serial line, a reply to the program that ran before us may be on its way. */
    if (link->framing != FRAMING_TCP && link->device->port->replies_owed == 0)
        modbus_exchange_doubt(link);
    link->polled_ns = link->confirmed_ns = clock_now_ns();
}

static bool report_refusal(const struct modbus_link *link, const struct modbus_query *query,
                           int code, struct tw_error *err)
{
    static const char *const subjects[] = {[READ_COILS] = "coils",
                                           [READ_DISCRETE] = "discrete inputs",
                                           [READ_HOLDING] = "holding registers",
                                           [READ_INPUT] = "input registers",
                                           [WRITE_COIL] = "coils"};
    const char *subject = subjects[query->function];
    const char *where = link->device->endpoint.name;
    int count = query->function == WRITE_COIL ? 1 : query->operand;
    const char *cap = count > 1 ? "; if it limits the length of a read, set max_registers" : "";
    switch (code) {
    case MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS:
        return tw_fail(err,
                       "unit %d on %s has no %s %d to %d; addresses count from 0, so a manual's 1, "
                       "30001 or 40001 is 0%s",
                       link->unit, where, subject, query->address, query->address + count - 1, cap);
    case MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY:
        return tw_fail(err, "unit %d on %s says that it is busy; raise poll_ms, or set pause_ms",
                       link->unit, where);
    case MODBUS_EXCEPTION_GATEWAY_PATH:
    case MODBUS_EXCEPTION_GATEWAY_TARGET:
        return tw_fail(err,
                       "the converter at %s cannot reach unit %d; check the unit's power and "
                       "number, and the converter's serial settings",
                       where, link->unit);
    default:
        return tw_fail(err, "unit %d on %s refused a request for %s (%s); check its manual%s",
                       link->unit, where, subject, modbus_strerror(MODBUS_ENOBASE + code), cap);
    }
}

static bool request_data(struct modbus_link *link, struct modbus_query query,
                         struct modbus_reply *reply, struct tw_error *err)
{
    struct port *port = link->device->port;
    int64_t deadline_ns = clock_now_ns() + link->device->timeout_ns;
    link->was_refused = false;
    while (modbus_exchange(link, query, reply, err)) {
        if (reply->kind == REPLY_DATA)
            return true;
        int code = reply->data[0];
        bool is_busy = code == MODBUS_EXCEPTION_SLAVE_OR_SERVER_BUSY;
        if (is_busy && clock_now_ns() < deadline_ns) {
            port_keep_quiet(port, BUSY_WAIT_NS);
            continue;
        }
        /* The unit may yet answer a converter that has given up on it. */
        if (code == MODBUS_EXCEPTION_GATEWAY_TARGET)
            modbus_exchange_doubt(link);
        port->is_busy = is_busy;
        link->was_refused = code <= MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
        return report_refusal(link, &query, code, err);
    }
    return false;
}

bool modbus_link_fetch(struct modbus_link *link, const struct register_request *request,
                       uint16_t *registers, struct tw_error *err)
{
    static const enum modbus_function functions[] = {[TABLE_INPUT] = READ_INPUT,
                                                     [TABLE_HOLDING] = READ_HOLDING,
                                                     [TABLE_DISCRETE] = READ_DISCRETE,
                                                     [TABLE_COIL] = READ_COILS};
    struct modbus_query query = {.function = functions[request->table],
                                 .address = (uint16_t)request->address,
                                 .operand = (uint16_t)request->count};
    struct modbus_reply reply;
    if (!request_data(link, query, &reply, err))
        return false;
    for (size_t i = 0; i < query.operand; i++) {
        if (request->table >= TABLE_DISCRETE)
            registers[i] = reply.data[i / 8] >> i % 8 & 1;
        else
            registers[i] = (uint16_t)(reply.data[2 * i] << 8 | reply.data[2 * i + 1]);
    }
    return true;
}

bool modbus_link_fetch_coil(struct modbus_link *link, int address, bool *is_on,
                            struct tw_error *err)
{
    uint16_t coil = 0;
    bool ok =
        modbus_link_fetch(link, &(struct register_request){TABLE_COIL, address, 1}, &coil, err);
    *is_on = coil != 0;
    return ok;
}

bool modbus_link_set_coil(struct modbus_link *link, int address, bool on, struct tw_error *err)
{
    struct modbus_query query = {
        .function = WRITE_COIL, .address = (uint16_t)address, .operand = on ? COIL_ON : 0};
    struct modbus_reply reply;
    return request_data(link, query, &reply, err);
}
