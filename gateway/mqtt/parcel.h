/* An encoded message on its way to a broker, and a queue of them. */
#ifndef TURNWATCH_GATEWAY_MQTT_PARCEL_H
#define TURNWATCH_GATEWAY_MQTT_PARCEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Outbox ids from `first` to `last`. Empty if first > last. */
struct span {
    int64_t first, last;
};

/* One allocation: free it with free(). */
struct parcel {
    struct parcel *next;
    struct span settles; /* what its acknowledgement takes out of the outbox */
    int64_t made_ns;
    int qos;
    bool retained;
    bool late;
    size_t size;
    char *payload;
    char topic[];
};

/* Copies both. It is QoS 1, not retained, and settles nothing. */
struct parcel *parcel_new(const char *topic, const void *payload, size_t size);

/* A copy under another topic. */
struct parcel *parcel_readdress(const struct parcel *parcel, const char *topic);

/* Starts as {0}, and owns what is in it. */
struct parcel_queue {
    struct parcel *head, *tail;
    size_t count, bytes;
};

void parcel_queue_push(struct parcel_queue *queue, struct parcel *parcel);

/* Takes out the parcel that follows `before`, or the first if that is NULL. NULL if none does. */
struct parcel *parcel_queue_take_after(struct parcel_queue *queue, struct parcel *before);
struct parcel *parcel_queue_pop(struct parcel_queue *queue);

/* Moves all of `from` to the end of `queue`. */
void parcel_queue_append(struct parcel_queue *queue, struct parcel_queue *from);
void parcel_queue_clear(struct parcel_queue *queue);

#endif
