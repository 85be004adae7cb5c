/* A way out for messages: MQTT, Sparkplug or the page. Each encodes the same messages in its own
 * way, and has threads of its own for whatever can be slow. A new one is an entry in publisher.c.
 * All these calls come from the main thread. */
#ifndef TURNWATCH_GATEWAY_RUN_OUTPUT_H
#define TURNWATCH_GATEWAY_RUN_OUTPUT_H

#include "gateway/message.h"
#include "gateway/run/inbox.h"
#include "gateway/setup.h"
#include "gateway/store/outbox.h"

struct output_status {
    bool broker_connected;
    struct outbox_status outbox;
};

struct output {
    /* Optional. An output that is not wanted is not opened. One that a reload changes this much
     * is closed and opened again. */
    bool (*is_wanted)(const struct setup *setup);
    bool (*must_reopen)(const struct setup *before, const struct setup *after);

    /* Copies what it needs of the setup. The inbox outlasts it. Returns its state, or NULL. */
    void *(*open)(const struct setup *setup, struct inbox *inbox, struct tw_error *err);
    void (*close)(void *state);

    /* Never waits. */
    void (*publish)(void *state, const struct message *message);

    /* Optional. */
    void (*reload)(void *state, const struct setup *setup);
    void (*add_status)(void *state, struct output_status *status);
};

#endif
