/* Life as a service: signals in, and notices to systemd out. */
#ifndef TURNWATCH_GATEWAY_RUN_SERVICE_H
#define TURNWATCH_GATEWAY_RUN_SERVICE_H

#include <stdint.h>

#include "model/error.h"

/* Turns SIGTERM, SIGINT and SIGHUP into a descriptor to poll, and ignores SIGPIPE. Call it before
 * any thread starts. Returns -1 on failure; the caller closes the descriptor. */
int signals_open(struct tw_error *err);

/* The number of a waiting signal, or 0. */
int signals_take(int descriptor);

/* The same, waiting for one until the deadline. */
int signals_await(int descriptor, int64_t deadline_ns);

/* Does nothing outside systemd. */
void service_notify(const char *notice);

/* How often the watchdog wants to hear from us; 0 if there is none. */
int64_t service_watchdog_period_ns(void);

#endif
