#include "tests/unit/unit.h"

#include <sys/socket.h>
#include <unistd.h>

#include "adapters/clock.h"
#include "adapters/drivers/modbus_exchange.h"

/* A unit at the other end of a socket pair. It answers as each request is sent. */
struct line {
    int far_end;
    struct port port;
    struct device device;
    struct modbus_link link;
    struct tw_error err;
};

static void send_reply(const struct line *line)
{
    const uint8_t reply[] = {0, (uint8_t)line->link.transaction, 0, 0, 0, 5, 1, READ_INPUT, 2, 0,
                             7};
    assert_int_equal(write(line->far_end, reply, sizeof reply), sizeof reply);
}

static void answer(void *line, bool is_sent, const uint8_t *bytes, size_t size)
{
    (void)bytes, (void)size;
    if (is_sent)
        send_reply(line);
}

static bool ask(struct line *line)
{
    struct modbus_reply reply;
    struct modbus_query query = {.function = READ_INPUT, .operand = 1};
    return modbus_exchange(&line->link, query, &reply, &line->err);
}

/* No poll has been confirmed for a minute. The last ended at `polled_ns`, and the line has been
 * silent since `heard_ns`. The new poll gets a second reply, and the result is whether it is used.
 */
static bool uses_a_poll(struct line *line, int64_t polled_ns, int64_t heard_ns)
{
    int ends[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends), 0);
    line->far_end = ends[1];
    line->port = (struct port){.endpoint.kind = ENDPOINT_TCP,
                               .fd = ends[0],
                               .heard_ns = heard_ns,
                               .trace = answer,
                               .trace_context = line};
    line->device = (struct device){.port = &line->port, .timeout_ns = TW_SECOND};
    line->device.endpoint = line->port.endpoint;
    line->link = (struct modbus_link){.device = &line->device,
                                      .unit = 1,
                                      .framing = FRAMING_TCP,
                                      .polled_ns = polled_ns,
                                      .confirmed_ns = clock_now_ns() - 60 * TW_SECOND};
    assert_true(ask(line));
    send_reply(line);
    bool is_used = modbus_exchange_confirm(&line->link, &line->err);
    if (is_used)
        assert_false(ask(line));
    assert_contains(line->err.text, "not to our request");
    port_close(&line->port);
    close(line->far_end);
    return is_used;
}

/* Times that must stay recent lie ahead, so that a slow machine gives the same results. */
static int64_t just_now(void)
{
    return clock_now_ns() + 3600 * TW_SECOND;
}

static int64_t a_while_ago(void)
{
    return clock_now_ns() - 2 * TW_SECOND;
}

TEST(a_poll_is_not_held_back_if_silence_followed_the_one_before)
{
    struct line line;
    assert_true(uses_a_poll(&line, just_now(), a_while_ago()));
}

TEST(a_line_with_no_pauses_is_listened_to)
{
    struct line line;
    assert_false(uses_a_poll(&line, just_now(), just_now()));
}

TEST(each_poll_of_a_slow_device_is_listened_after)
{
    struct line line;
    assert_false(uses_a_poll(&line, a_while_ago(), a_while_ago()));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_poll_is_not_held_back_if_silence_followed_the_one_before),
        cmocka_unit_test(a_line_with_no_pauses_is_listened_to),
        cmocka_unit_test(each_poll_of_a_slow_device_is_listened_after),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
