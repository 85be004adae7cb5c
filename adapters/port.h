/* A serial port or TCP connection that one or more devices talk through. One thread at a time. */
#ifndef TURNWATCH_ADAPTERS_PORT_H
#define TURNWATCH_ADAPTERS_PORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>
#include <termios.h>

#include "adapters/endpoint.h"

struct port {
    struct endpoint endpoint;
    int fd;           /* non-blocking; -1 while closed */
    int64_t heard_ns; /* when a byte last came, or else when it was opened */
    int64_t quiet_until_ns;
    int64_t connect_pause_ns; /* the wait after each opening, for a device that is deaf at first */
    bool has_failed;          /* so the next connection waits at least a timeout, setting or not */
    bool is_busy;             /* a poll failed only because its device asked for patience */

    /* Kept here for the drivers, because all devices on the port share them. */
    bool has_answered; /* since it was opened */
    int replies_owed;  /* to earlier requests, which may still come */

    /* Optional. Is shown all that is sent and received. */
    void (*trace)(void *context, bool is_sent, const uint8_t *bytes, size_t size);
    void *trace_context;

    /* Private. */
    int64_t opened_ns;
    struct termios line; /* as we left it */
    bool is_exclusive;
};

/* A serial port is locked against other programs while it is open. */
bool port_open(struct port *port, int64_t timeout_ns, struct tw_error *err);
void port_close(struct port *port);

/* Some devices close the connection after each reply, or when it is idle. Opens it again if that
 * may be why it is closed. Otherwise it returns false and leaves `err` as it is. */
bool port_reconnect(struct port *port, int64_t timeout_ns, struct tw_error *err);

/* False if another program has changed an open serial port's settings. */
bool port_is_as_we_set_it(const struct port *port);

/* Whether an open serial port's adapter has been pulled, or is as good as pulled: silent for some
 * seconds, or set up anew by another program. Ask after a failure; opening it again is the cure. */
bool port_needs_reopening(const struct port *port);

bool port_write(struct port *port, const void *bytes, size_t size, struct tw_error *err);

/* Returns the bytes read, 0 at the deadline, or -1 having closed the port. */
ssize_t port_read(struct port *port, void *buffer, size_t size, int64_t deadline_ns,
                  struct tw_error *err);

/* Keeps the line silent for at least this long from now. */
void port_keep_quiet(struct port *port, int64_t duration_ns);

/* Waits out that silence. */
void port_await_quiet(const struct port *port);

/* Waits out any silence, then throws away what has arrived. Call it before a request whose reply
 * could not be told from an earlier one's. */
void port_flush(struct port *port);

#endif
