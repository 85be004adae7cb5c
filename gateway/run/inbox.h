/* How other threads reach the gateway's main loop: samples from the devices, and commands and old
 * alerts from the outputs. Putting never waits, and any thread may do it. */
#ifndef TURNWATCH_GATEWAY_RUN_INBOX_H
#define TURNWATCH_GATEWAY_RUN_INBOX_H

#include "adapters/driver.h"
#include "gateway/outputs/output.h"

struct inbox;

struct inbox *inbox_new(struct tw_error *err);
void inbox_free(struct inbox *inbox);

/* Readable when there is something to take. Samples make it so only as the forces end a window,
 * or when many are waiting, which spares the main thread a wake-up for every poll. */
int inbox_descriptor(const struct inbox *inbox);
void inbox_set_window(struct inbox *inbox, int64_t window_ns);

struct sample_sink inbox_sink(struct inbox *inbox);

struct output_listener inbox_listener(struct inbox *inbox);

/* Makes the descriptor readable, for news that the main thread fetches by itself. */
void inbox_wake(void *inbox);

struct delivery {
    const struct tw_sample *samples; /* valid until the next inbox_take_samples */
    size_t sample_count;
    int64_t samples_dropped; /* since the start, because the main thread fell behind */
};

struct delivery inbox_take_samples(struct inbox *inbox);

/* Hands all that the outputs have put on to the listener, oldest first. */
void inbox_forward(struct inbox *inbox, const struct output_listener *listener);

#endif
