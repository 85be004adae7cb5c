#include "gateway/outputs/packet.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "gateway/outputs/msgpack.h"
#include "model/memory.h"

struct packet *packet_new(const char *topic, const void *payload, size_t size)
{
    size_t topic_size = strlen(topic) + 1;
    struct packet *packet = tw_resize(NULL, 1, sizeof *packet + topic_size + size);
    *packet = (struct packet){
        .settles = {1, 0},
        .made_ns = clock_now_ns(),
        .qos = 1,
        .size = size,
        .payload = packet->topic + topic_size,
    };
    memcpy(packet->topic, topic, topic_size);
    if (size > 0)
        memcpy(packet->payload, payload, size);
    return packet;
}

struct packet *packet_of_record(const char *topic, const struct tw_record *record)
{
    struct packed packed;
    record_pack(record, &packed);
    return packet_new(topic, packed.bytes, packed.size);
}

bool packet_read(const struct packet *packet, struct tw_record *record)
{
    struct tw_error ignored;
    return record_unpack(packet->payload, packet->size, record, &ignored);
}

struct packet *packet_readdress(const struct packet *packet, const char *topic)
{
    struct packet *copy = packet_new(topic, packet->payload, packet->size);
    copy->settles = packet->settles;
    copy->qos = packet->qos;
    copy->retained = packet->retained;
    copy->late = packet->late;
    return copy;
}

void packet_queue_push(struct packet_queue *queue, struct packet *packet)
{
    packet->next = NULL;
    packet_queue_append(queue, &(struct packet_queue){packet, packet, 1, packet->size});
}

struct packet *packet_queue_take_after(struct packet_queue *queue, struct packet *before)
{
    struct packet **link = before ? &before->next : &queue->head;
    struct packet *packet = *link;
    if (!packet)
        return NULL;
    *link = packet->next;
    if (queue->tail == packet)
        queue->tail = before;
    queue->count--;
    queue->bytes -= packet->size;
    return packet;
}

struct packet *packet_queue_pop(struct packet_queue *queue)
{
    return packet_queue_take_after(queue, NULL);
}

void packet_queue_replace(struct packet_queue *queue, struct packet *packet)
{
    struct packet *before = NULL;
    for (struct packet *at = queue->head; at && strcmp(at->topic, packet->topic) != 0;
         at = at->next)
        before = at;
    free(packet_queue_take_after(queue, before));
    packet_queue_push(queue, packet);
}

void packet_queue_append(struct packet_queue *queue, struct packet_queue *from)
{
    if (!from->head)
        return;
    *(queue->tail ? &queue->tail->next : &queue->head) = from->head;
    queue->tail = from->tail;
    queue->count += from->count;
    queue->bytes += from->bytes;
    *from = (struct packet_queue){0};
}

void packet_queue_clear(struct packet_queue *queue)
{
    while (queue->head)
        free(packet_queue_pop(queue));
}
