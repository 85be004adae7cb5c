/* What a device driver is. A new one is a file in drivers/ and an entry in devices.c.
 *
 * A driver only speaks its protocol. Opening ports, scheduling, retrying, counting and alerting
 * are shared (see bus.h). All its calls but `configure` come from its bus's thread. */
#ifndef TURNWATCH_ADAPTERS_DRIVER_H
#define TURNWATCH_ADAPTERS_DRIVER_H

#include "adapters/port.h"
#include "adapters/reset_line.h"
#include "adapters/scaling.h"
#include "config/section.h"
#include "model/pipeline/sample.h"

struct sample_sink {
    void *context;
    void (*put)(void *context, const struct tw_sample *sample); /* copies it; never blocks */
    int64_t (*window_ns)(void *context); /* optional: how often the latest values are looked at */
};

struct device {
    char name[TW_NAME_SIZE];
    const struct driver *driver;
    const struct node *node; /* its entry in the config file */
    int64_t poll_ns;         /* 0: poll again at once, as a driver that waits on a stream wants */
    int64_t timeout_ns;
    bool may_hold_still; /* see screen.h */

    /* Set by `configure`. */
    uint32_t signals;         /* a bit for each enum tw_signal that it supplies */
    struct endpoint endpoint; /* ENDPOINT_NONE if the driver makes its own connection */
    double rate_hz;           /* of a stream, if it is known; else 0 */
    double rail_n[3];         /* where each force that it gives saturates; 0 if that is not known */
    struct scaling scalings[TW_INPUT_COUNT]; /* for the screen; a driver may leave them all 0 */
    int64_t pauses_ns;  /* what its settings add to the time that a poll takes */
    bool is_programmed; /* its values are what the program asks for, and are not measured */
    bool may_reconnect; /* if it hangs up, `poll` can be repeated on a new connection as it is */
    struct reset_line *reset; /* within `state`; NULL if it has none */
    bool has_own_connection;  /* though another device be at the same endpoint */
    void *state;

    struct port *port; /* open during `start`, `poll` and `explain`; devices may share one */
    int64_t glitches;  /* faults that `poll` rode out, such as a lost frame; the bus counts them */

    /* A `poll` that succeeds may set these. */
    bool has_more_to_do;   /* poll again as soon as the others on the port have had their turn */
    const char *complaint; /* a clause on why it counts as offline though it answers, or NULL */

    /* Set by the bus before each poll; 0 where they are not known. */
    int64_t window_ns; /* see sample_sink */
    int tool_in;       /* the last tool that any device named */
};

struct driver {
    const char *name;
    double default_poll_ms, default_timeout_ms;

    /* Reads the driver's own keys, touching no hardware. */
    void (*configure)(struct device *device, struct section *section);

    /* Optional. Runs before the first poll, and again after each failure. */
    bool (*start)(struct device *device, struct tw_error *err);

    /* Gives the sink any number of samples, stamped with clock_now_ns(), and returns within about
     * one timeout. An error is a clause for an operator: what is wrong, and what to check. */
    bool (*poll)(struct device *device, const struct sample_sink *sink, struct tw_error *err);

    /* Optional. Runs after each failure, and when polling ends. */
    void (*stop)(struct device *device);

    /* Optional. After a poll, adds for `probe` what lies behind a signal's value. */
    void (*explain)(struct device *device, enum tw_signal signal, struct tw_record *notes);
};

/* For a driver with a `signals` map: calls `read` for each entry, and notes it in device->signals.
 */
void driver_read_signals(struct device *device, struct section *section, const char *example,
                         void (*read)(struct device *device, enum tw_signal signal,
                                      struct section *signals, const struct node *node));

/* Reads such an entry as a number from 1 to `last`, or as a map of that under `key` and a scaling.
 */
void driver_read_numbered(struct section *signals, const struct node *node, const char *key,
                          int last, int *number, struct scaling *scaling);

#define DEAF_AT_FIRST_HINT ", or set connect_pause_ms if it is deaf just after connecting"

/* Fails, saying that nothing came within the timeout. */
bool driver_report_silence(const struct device *device, struct tw_error *err);

/* For `explain`: sets a note whose text came from the device, and may hold anything. */
void driver_note(struct tw_record *notes, const char *key, const char *text);

#endif
