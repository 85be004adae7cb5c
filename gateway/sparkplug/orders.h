/* What a host sends: writes to metrics, which become the gateway's commands, and its STATE. */
#ifndef TURNWATCH_GATEWAY_SPARKPLUG_ORDERS_H
#define TURNWATCH_GATEWAY_SPARKPLUG_ORDERS_H

#include "gateway/run/inbox.h"
#include "gateway/sparkplug/metrics.h"

#define REBIRTH_METRIC "Node Control/Rebirth"

/* Metrics that read false, and give the command that they are named after when written true. */
enum { BUTTON_COUNT = 3 };
extern const char *const buttons[BUTTON_COUNT];

bool metric_is_writable(const struct metric *metric);

struct order_taker {
    void *context;
    void (*rebirth)(void *context);
    void (*command)(void *context, struct letter *letter);
};

/* Reads an NCMD, and returns false if it is none. Its job values make one command, and so do its
 * measured values. If any write is at fault, all that comes of them is one letter with that
 * problem. */
bool orders_read(const void *bytes, size_t size, const struct metrics *metrics,
                 const struct order_taker *taker);

/* Starts as {0} with each connection. */
struct host_state {
    bool online;
    int64_t timestamp;
};

/* Takes a STATE, unless it is older than the last online one. Returns false if it is no STATE. */
bool host_state_read(struct host_state *host, const void *bytes, size_t size);

#endif
