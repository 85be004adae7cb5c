/* A serial reply does not say which request it answers, and a converter may give it the newest
 * transaction id. One reply too many therefore shifts all that follow, each with a good checksum.
 * Only silence shows that none is outstanding. */
#include "adapters/drivers/modbus_exchange.h"

#include "adapters/clock.h"
#include "model/text.h"

enum { MOST_HEARD = 1024, BYTES_SHOWN = 16 };
enum { MOST_REPLIES_OWED = 8 }; /* about ten seconds of retries */

#define SHORTEST_FRAME_GAP_NS (1750 * TW_MILLISECOND / 1000)
#define STRAGGLER_WAIT_NS (30 * TW_MILLISECOND)
#define JITTER_NS (3 * TW_MILLISECOND)
#define CONFIRM_EVERY_NS TW_SECOND

static bool is_serial(const struct modbus_link *link)
{
    return link->device->endpoint.kind == ENDPOINT_SERIAL;
}

/* 3.5 characters of 11 bits, or the standard's fixed time above 19200 baud. */
static int64_t frame_gap_ns(const struct endpoint *endpoint)
{
    int64_t gap_ns = tw_nanoseconds(3.5 * 11 / endpoint->baud);
    return gap_ns > SHORTEST_FRAME_GAP_NS ? gap_ns : SHORTEST_FRAME_GAP_NS;
}

static bool report_foreign(const struct modbus_link *link, int unit, struct tw_error *err)
{
    const char *where = link->device->endpoint.name;
    if (unit != link->unit)
        return tw_fail(err,
                       "unit %d answered on %s when unit %d was asked; check the unit number, "
                       "look for a second master, or raise timeout_ms if that unit is slow",
                       unit, where, link->unit);
    return tw_fail(err,
                   "%s carried a reply that is not to our request; look for a second master or "
                   "two units numbered %d, or raise timeout_ms if replies come late",
                   where, link->unit);
}

static bool report_silence(const struct modbus_link *link, bool was_echoed, struct tw_error *err)
{
    const struct device *device = link->device;
    const char *habit = "";
    if (device->port->has_answered)
        habit = ", or set pause_ms if it needs a rest between requests";
    else if (!is_serial(link))
        habit = DEAF_AT_FIRST_HINT;
    return tw_fail(
        err,
        "unit %d on %s did not answer within %.0f ms%s; check its power, cable, unit number%s%s",
        link->unit, device->endpoint.name, 1000 * tw_seconds(device->timeout_ns),
        was_echoed ? ", and only the adapter's echo came" : "",
        is_serial(link) ? ", baud rate and parity" : "", habit);
}

static bool report_garble(const struct modbus_link *link, const uint8_t *bytes, size_t size,
                          struct tw_error *err)
{
    char shown[3 * BYTES_SHOWN + 1] = "";
    for (size_t i = 0; i < size && i < BYTES_SHOWN; i++)
        tw_text_append(shown, sizeof shown, "%s%02X", i ? " " : "", bytes[i]);
    return tw_fail(err, "unit %d on %s sent a garbled reply (%s%s); check %s", link->unit,
                   link->device->endpoint.name, shown, size > BYTES_SHOWN ? " ..." : "",
                   is_serial(link)
                       ? "the baud rate, parity and framing, and the line's bias and "
                         "termination"
                       : "whether the url should be tcp://, rtu+tcp:// or ascii+tcp://");
}

static bool reconnect(const struct modbus_link *link, struct tw_error *err)
{
    return port_reconnect(link->device->port, link->device->timeout_ns, err);
}

/* Reads for so long, or until there is more than a stray byte. */
static bool listen_for(const struct modbus_link *link, int64_t duration_ns, bool *has_traffic,
                       struct tw_error *err)
{
    uint8_t bytes[MOST_HEARD];
    int64_t deadline_ns = clock_now_ns() + duration_ns;
    *has_traffic = false;
    for (size_t size = 0; !*has_traffic;) {
        ssize_t count =
            port_read(link->device->port, bytes + size, sizeof bytes - size, deadline_ns, err);
        if (count <= 0)
            return count == 0 || reconnect(link, err);
        size += (size_t)count;
        *has_traffic = size == sizeof bytes || modbus_frame_is_traffic(bytes, size);
    }
    return true;
}

static bool receive(struct modbus_link *link, const struct modbus_query *query,
                    struct modbus_reply *reply, struct tw_error *err)
{
    const struct device *device = link->device;
    uint8_t bytes[MOST_HEARD];
    size_t size = 0;
    int64_t deadline_ns = clock_now_ns() + device->timeout_ns;
    modbus_frame_find(query, bytes, 0, reply);
    while (reply->kind == REPLY_NONE && size < sizeof bytes) {
        ssize_t count =
            port_read(device->port, bytes + size, sizeof bytes - size, deadline_ns, err);
        if (count < 0)
            return false;
        if (count == 0)
            break;
        size += (size_t)count;
        /* A long reply on a slow line may outlast the timeout, but a trickle of noise may not. */
        if (size == (size_t)count || size <= 4 * (size_t)query->operand + 2 * (size_t)LONGEST_QUERY)
            deadline_ns = clock_now_ns() + device->timeout_ns;
        modbus_frame_find(query, bytes, size, reply);
    }
    if (reply->kind != REPLY_NONE)
        return reply->kind != REPLY_FOREIGN || report_foreign(link, reply->unit, err);

    uint8_t sent[LONGEST_QUERY];
    if (size > (reply->was_echoed ? modbus_frame_write(query, sent) : 0))
        return report_garble(link, bytes, size, err);
    modbus_pace_note_silence(&link->pace);
    return report_silence(link, reply->was_echoed, err);
}

/* Long enough for a reply that is queued behind the last one. */
static int64_t next_reply_ns(const struct modbus_link *link)
{
    int64_t wait_ns = 2 * link->pace.reply_ns + JITTER_NS;
    return wait_ns < link->device->timeout_ns ? wait_ns : link->device->timeout_ns;
}

static bool expect_silence(const struct modbus_link *link, int64_t duration_ns,
                           struct tw_error *err)
{
    bool has_traffic;
    return listen_for(link, duration_ns, &has_traffic, err) &&
           (!has_traffic || report_foreign(link, link->unit, err));
}

static bool wait_for_turn(struct modbus_link *link, struct tw_error *err)
{
    struct port *port = link->device->port;
    if (port->replies_owed > 0) {
        port_flush(port);
        return true;
    }
    port_await_quiet(port);
    if (!expect_silence(link, 0, err))
        return false;
    if (clock_now_ns() - port->heard_ns >= next_reply_ns(link))
        link->confirmed_ns = link->polled_ns;
    return true;
}

static bool ask_once(struct modbus_link *link, struct modbus_query query,
                     struct modbus_reply *reply, struct tw_error *err)
{
    struct port *port = link->device->port;
    query.framing = link->framing;
    query.unit = (uint8_t)link->unit;
    query.transaction = ++link->transaction;
    query.expects_echo = link->is_echoed;
    uint8_t bytes[LONGEST_QUERY];
    if (!wait_for_turn(link, err))
        return false;
    int64_t sent_ns = clock_now_ns();
    if (!port_write(port, bytes, modbus_frame_write(&query, bytes), err) ||
        !receive(link, &query, reply, err))
        return false;

    port->has_answered = true;
    link->is_echoed = reply->was_echoed;
    modbus_pace_note_reply(&link->pace, clock_now_ns() - sent_ns);
    port_keep_quiet(port, link->pause_ns);
    port_keep_quiet(port, link->pace.pause_ns);
    if (is_serial(link))
        port_keep_quiet(port, frame_gap_ns(&port->endpoint));
    return true;
}

static bool ask(struct modbus_link *link, struct modbus_query query, struct modbus_reply *reply,
                struct tw_error *err)
{
    return ask_once(link, query, reply, err) ||
           (reconnect(link, err) && ask_once(link, query, reply, err));
}

/* The first reply after a failure may be a very late one to the failed request. It is thrown
 * away, and so is all that follows it until the line is silent. A converter may work off the
 * requests that it has queued without passing their replies on, so each of those is given time. */
static bool get_in_step(struct modbus_link *link, struct modbus_query query, struct tw_error *err)
{
    struct modbus_reply discarded;
    if (!ask(link, query, &discarded, err))
        return false;
    int64_t silence_ns = STRAGGLER_WAIT_NS + link->device->port->replies_owed * next_reply_ns(link);
    int64_t deadline_ns = clock_now_ns() + silence_ns + link->device->timeout_ns;
    for (bool has_traffic = true; has_traffic;) {
        if (!listen_for(link, silence_ns, &has_traffic, err))
            return false;
        if (has_traffic && clock_now_ns() > deadline_ns)
            return report_foreign(link, link->unit, err);
    }
    link->device->port->replies_owed = 0;
    return true;
}

void modbus_exchange_doubt(struct modbus_link *link)
{
    struct port *port = link->device->port;
    port->replies_owed += port->replies_owed < MOST_REPLIES_OWED;
}

static bool note_outcome(struct modbus_link *link, bool ok)
{
    if (!ok)
        modbus_exchange_doubt(link);
    return ok;
}

bool modbus_exchange(struct modbus_link *link, struct modbus_query query,
                     struct modbus_reply *reply, struct tw_error *err)
{
    /* A write's reply names its address, so it needs no trial. */
    bool needs_trial = link->device->port->replies_owed > 0 && query.function != WRITE_COIL;
    return note_outcome(link, (!needs_trial || get_in_step(link, query, err)) &&
                                  ask(link, query, reply, err));
}

/* A transparent serial server hides another client's requests and shows us their replies, so
 * there every poll is confirmed. Elsewhere an occasional silence is enough to end a shift, and
 * where the pauses between polls give one, no sample need be held back for it. */
bool modbus_exchange_confirm(struct modbus_link *link, struct tw_error *err)
{
    bool may_be_shared = link->framing != FRAMING_TCP && !is_serial(link) && !link->is_sole_master;
    link->polled_ns = clock_now_ns();
    if (!may_be_shared && link->polled_ns - link->confirmed_ns < CONFIRM_EVERY_NS)
        return true;
    link->confirmed_ns = link->polled_ns;
    return note_outcome(link, expect_silence(link, next_reply_ns(link), err));
}
