/* An encoded message on its way to a broker, and a queue of them. */
#ifndef TURNWATCH_GATEWAY_OUTPUTS_PACKET_H
#define TURNWATCH_GATEWAY_OUTPUTS_PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "model/record.h"

/* Outbox ids from `first` to `last`. Empty if first > last. */
struct span {
    int64_t first, last;
};

/* One allocation: free it with free(). */
struct packet {
    struct packet *next;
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
struct packet *packet_new(const char *topic, const void *payload, size_t size);

/* With the record as MessagePack, and back. Reading fails only if the payload is something else. */
struct packet *packet_of_record(const char *topic, const struct tw_record *record);
bool packet_read(const struct packet *packet, struct tw_record *record);

/* A copy under another topic. */
struct packet *packet_readdress(const struct packet *packet, const char *topic);

/* Starts as {0}, and owns what is in it. */
struct packet_queue {
    struct packet *head, *tail;
    size_t count, bytes;
};

void packet_queue_push(struct packet_queue *queue, struct packet *packet);

/* Pushes it, and frees an earlier one of the same topic. */
void packet_queue_replace(struct packet_queue *queue, struct packet *packet);

/* Takes out the packet that follows `before`, or the first if that is NULL. NULL if none does. */
struct packet *packet_queue_take_after(struct packet_queue *queue, struct packet *before);
struct packet *packet_queue_pop(struct packet_queue *queue);

/* Moves all of `from` to the end of `queue`. */
void packet_queue_append(struct packet_queue *queue, struct packet_queue *from);
void packet_queue_clear(struct packet_queue *queue);

#endif
