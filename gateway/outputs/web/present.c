#include "gateway/outputs/web/present.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "gateway/outputs/json.h"
#include "gateway/outputs/packet.h"
#include "model/memory.h"

#define PATIENCE_NS (3 * TW_SECOND)

struct present {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool is_wanted, is_closed;
    int64_t begun, finished; /* these count overviews */

    /* Packed, so that the main thread formats nothing. Each packet's topic says what it is. */
    struct packet_queue latest;
};

struct present *present_new(void)
{
    struct present *present = tw_alloc(1, sizeof *present);
    pthread_mutex_init(&present->lock, NULL);
    clock_condition_init(&present->changed);
    return present;
}

void present_free(struct present *present)
{
    packet_queue_clear(&present->latest);
    pthread_cond_destroy(&present->changed);
    pthread_mutex_destroy(&present->lock);
    free(present);
}

struct gathering {
    struct packet_queue *packets;
    const char *topic;
};

static void gather(void *context, const struct tw_record *record)
{
    const struct gathering *gathering = context;
    packet_queue_push(gathering->packets, packet_of_record(gathering->topic, record));
}

static void take_overview(const struct lathe *lathe, struct packet_queue *packets)
{
    struct tw_record pass = {0};
    struct pass_view view = {0};
    lathe_view_pass(lathe, &pass, &view);
    packet_queue_push(packets, packet_new("points", view.points, view.count * sizeof *view.points));
    tw_record_set_number(&pass, "frame_s", view.frame_s);
    gather(&(struct gathering){packets, "pass"}, &pass);
    lathe_each_tool(lathe, gather, &(struct gathering){packets, "tools"});
    lathe_each_alert(lathe, gather, &(struct gathering){packets, "alerts"});
}

void present_offer(struct present *present, const struct lathe *lathe)
{
    pthread_mutex_lock(&present->lock);
    bool is_wanted = present->is_wanted;
    present->is_wanted = false;
    present->begun += is_wanted;
    pthread_mutex_unlock(&present->lock);
    if (!is_wanted)
        return;

    struct packet_queue fresh = {0};
    take_overview(lathe, &fresh);
    pthread_mutex_lock(&present->lock);
    packet_queue_clear(&present->latest);
    present->latest = fresh;
    present->finished++;
    pthread_mutex_unlock(&present->lock);
    pthread_cond_broadcast(&present->changed);
}

static void put_records(FILE *out, const struct packet_queue *packets, const char *topic)
{
    const char *comma = "";
    for (const struct packet *packet = packets->head; packet; packet = packet->next) {
        struct tw_record record;
        if (strcmp(packet->topic, topic) != 0 || !packet_read(packet, &record))
            continue;
        char *text = record_to_json_text(&record);
        fprintf(out, "%s%s", comma, text);
        free(text);
        comma = ",";
    }
}

static void put_points(FILE *out, const struct packet *points)
{
    struct pass_point point;
    for (size_t at = 0; at < points->size; at += sizeof point) {
        memcpy(&point, points->payload + at, sizeof point);
        const float values[] = {point.load, point.usual, point.least, point.most};
        fputs(at > 0 ? ",[" : "[", out);
        for (size_t i = 0; i < TW_COUNT(values); i++) {
            fprintf(out, isfinite(values[i]) ? "%.4g" : "null", (double)values[i]);
            fputc(i + 1 < TW_COUNT(values) ? ',' : ']', out);
        }
    }
}

static char *format_overview(const struct packet_queue *packets)
{
    char *text;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        abort(); /* as any allocation does */
    fputs("{\"points\":[", out);
    put_points(out, packets->head);
    fputs("],\"pass\":", out);
    put_records(out, packets, "pass");
    fputs(",\"tools\":[", out);
    put_records(out, packets, "tools");
    fputs("],\"alerts\":[", out);
    put_records(out, packets, "alerts");
    fputs("]}", out);
    fclose(out);
    return text;
}

char *present_await(struct present *present)
{
    int64_t deadline_ns = clock_now_ns() + PATIENCE_NS;
    struct packet_queue copy = {0};
    pthread_mutex_lock(&present->lock);
    int64_t wanted = present->begun + 1;
    present->is_wanted = true;
    while (present->finished < wanted && !present->is_closed &&
           clock_condition_wait(&present->changed, &present->lock, deadline_ns))
        continue;
    for (const struct packet *at = present->latest.head; at && present->finished >= wanted;
         at = at->next)
        packet_queue_push(&copy, packet_readdress(at, at->topic));
    pthread_mutex_unlock(&present->lock);

    char *text = copy.head ? format_overview(&copy) : NULL;
    packet_queue_clear(&copy);
    return text;
}

void present_close(struct present *present)
{
    pthread_mutex_lock(&present->lock);
    present->is_closed = true;
    pthread_mutex_unlock(&present->lock);
    pthread_cond_broadcast(&present->changed);
}
