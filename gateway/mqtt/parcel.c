#include "gateway/mqtt/parcel.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "model/memory.h"

struct parcel *parcel_new(const char *topic, const void *payload, size_t size)
{
    size_t topic_size = strlen(topic) + 1;
    struct parcel *parcel = tw_resize(NULL, 1, sizeof *parcel + topic_size + size);
    *parcel = (struct parcel){
        .settles = {1, 0},
        .made_ns = clock_now_ns(),
        .qos = 1,
        .size = size,
        .payload = parcel->topic + topic_size,
    };
    memcpy(parcel->topic, topic, topic_size);
    if (size > 0)
        memcpy(parcel->payload, payload, size);
    return parcel;
}

struct parcel *parcel_readdress(const struct parcel *parcel, const char *topic)
{
    struct parcel *copy = parcel_new(topic, parcel->payload, parcel->size);
    copy->settles = parcel->settles;
    copy->qos = parcel->qos;
    copy->retained = parcel->retained;
    copy->late = parcel->late;
    return copy;
}

void parcel_queue_push(struct parcel_queue *queue, struct parcel *parcel)
{
    parcel->next = NULL;
    parcel_queue_append(queue, &(struct parcel_queue){parcel, parcel, 1, parcel->size});
}

struct parcel *parcel_queue_take_after(struct parcel_queue *queue, struct parcel *before)
{
    struct parcel **link = before ? &before->next : &queue->head;
    struct parcel *parcel = *link;
    if (!parcel)
        return NULL;
    *link = parcel->next;
    if (queue->tail == parcel)
        queue->tail = before;
    queue->count--;
    queue->bytes -= parcel->size;
    return parcel;
}

struct parcel *parcel_queue_pop(struct parcel_queue *queue)
{
    return parcel_queue_take_after(queue, NULL);
}

void parcel_queue_append(struct parcel_queue *queue, struct parcel_queue *from)
{
    if (!from->head)
        return;
    *(queue->tail ? &queue->tail->next : &queue->head) = from->head;
    queue->tail = from->tail;
    queue->count += from->count;
    queue->bytes += from->bytes;
    *from = (struct parcel_queue){0};
}

void parcel_queue_clear(struct parcel_queue *queue)
{
    while (queue->head)
        free(parcel_queue_pop(queue));
}
