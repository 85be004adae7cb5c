#include "adapters/bus.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "adapters/screen.h"
#include "adapters/thread.h"
#include "model/memory.h"
#include "model/text.h"

enum { FAILURES_TO_OFFLINE = 3 };

#define FIRST_RETRY_NS (20 * TW_MILLISECOND)
#define LONGEST_RETRY_NS (2 * TW_SECOND) /* each try at a dead unit stalls the rest of its bus */
#define CATCH_UP_NS (50 * TW_MILLISECOND)

struct slot {
    struct buses *all;
    struct bus *bus;
    struct device *device;
    struct screen screen;
    bool started;
    bool is_hurried; /* under the lock, as are the next four */
    int64_t due_ns;
    int64_t retry_ns;
    int failures; /* in a row */
    struct device_status status;
};

struct bus {
    struct buses *all;
    struct port *port;
    pthread_t thread;
    sem_t news; /* a condition variable would cost one more system call at each poll */
};

struct buses {
    struct sample_sink sink;
    const struct reset_line *reset;
    atomic_int tool_in, spindle_rpm; /* as any device last gave them, for the others */
    pthread_mutex_t lock;
    int64_t stopped_ns; /* 0 until a stop is asked for */
    size_t slot_count, bus_count;
    struct slot slots[MAX_DEVICES];
    struct bus bus[MAX_DEVICES];
};

static bool may_poll(const struct slot *slot)
{
    int64_t stopped_ns = slot->all->stopped_ns;
    return stopped_ns == 0 ||
           (slot->is_hurried && clock_now_ns() < stopped_ns + slot->device->timeout_ns);
}

static struct slot *next_due(const struct bus *bus)
{
    struct slot *next = NULL;
    for (size_t i = 0; i < bus->all->slot_count; i++) {
        struct slot *slot = &bus->all->slots[i];
        if (slot->bus == bus && may_poll(slot) && (!next || slot->due_ns < next->due_ns))
            next = slot;
    }
    return next;
}

static void share_news(const struct slot *slot, const struct tw_sample *sample)
{
    if (tw_sample_is_good(sample, TW_TOOL) && sample->value[TW_TOOL] >= 1)
        slot->all->tool_in = (int)sample->value[TW_TOOL];
    if (sample->present & tw_signal_bit(TW_SPINDLE_RPM))
        slot->all->spindle_rpm =
            sample->quality[TW_SPINDLE_RPM] == TW_GOOD ? (int)sample->value[TW_SPINDLE_RPM] : 0;
}

/* Stands between a driver and the sink. The zeros of a reset that we gave are no fault. */
static void put_screened(void *context, const struct tw_sample *sample)
{
    struct slot *slot = context;
    struct buses *all = slot->all;
    bool has_forces = sample->present & (tw_signal_bit(TW_FY) | tw_signal_bit(TW_FZ));
    if (has_forces && all->reset && all->reset->state == RESET_HELD)
        screen_forget_noise(&slot->screen);
    struct tw_sample screened = *sample;
    slot->screen.spindle_rpm = all->spindle_rpm;
    slot->device->glitches += screen_sample(&slot->screen, &screened);
    share_news(slot, &screened);
    all->sink.put(all->sink.context, &screened);
}

/* Polls fall on multiples of their period, as windows do, so each window gets the same number.
 * A short hitch is made up for; after a long one, a burst of polls would tell nothing new. */
static void note_success(struct slot *slot, int64_t now_ns)
{
    int64_t period_ns = slot->device->poll_ns;
    slot->failures = 0;
    slot->retry_ns = FIRST_RETRY_NS;
    slot->status.polls++;
    const char *complaint =
        slot->device->complaint ? slot->device->complaint : screen_complaint(&slot->screen, now_ns);
    slot->status.state = complaint ? DEVICE_OFFLINE : DEVICE_ONLINE;
    if (complaint)
        tw_text_copy(slot->status.problem, sizeof slot->status.problem, complaint);
    slot->is_hurried |= slot->device->has_more_to_do;
    if (period_ns == 0 || slot->is_hurried)
        slot->due_ns = now_ns;
    else
        slot->due_ns = tw_next_multiple(now_ns - slot->due_ns > CATCH_UP_NS ? now_ns : slot->due_ns,
                                        period_ns);
}

static void note_failure(struct slot *slot, int64_t now_ns, const struct tw_error *err)
{
    slot->is_hurried = false;
    if (slot->device->signals & tw_signal_bit(TW_SPINDLE_RPM))
        slot->all->spindle_rpm = 0;
    slot->status.errors++;
    tw_text_copy(slot->status.problem, sizeof slot->status.problem, err->text);
    tw_text_make_printable(slot->status.problem);
    slot->due_ns = now_ns + slot->retry_ns;
    slot->retry_ns = 4 * slot->retry_ns < LONGEST_RETRY_NS ? 4 * slot->retry_ns : LONGEST_RETRY_NS;
    if (slot->failures < FAILURES_TO_OFFLINE)
        slot->failures++;
    if (slot->failures == FAILURES_TO_OFFLINE)
        slot->status.state = DEVICE_OFFLINE;
}

/* Lets go of the lock meanwhile. Returns false at the deadline. */
static bool await_news(struct bus *bus, int64_t deadline_ns)
{
    pthread_mutex_unlock(&bus->all->lock);
    bool has_news = clock_semaphore_wait(&bus->news, deadline_ns);
    pthread_mutex_lock(&bus->all->lock);
    return has_news;
}

static void *run_bus(void *context)
{
    struct bus *bus = context;
    struct buses *all = bus->all;
    int64_t now_ns = clock_now_ns();
    pthread_mutex_lock(&all->lock);
    for (struct slot *slot; (slot = next_due(bus));) {
        if (slot->due_ns > now_ns && await_news(bus, slot->due_ns))
            continue;
        slot->is_hurried = false;
        pthread_mutex_unlock(&all->lock);
        struct tw_error err;
        struct sample_sink sink = {.context = slot, .put = put_screened};
        slot->device->window_ns = all->sink.window_ns ? all->sink.window_ns(all->sink.context) : 0;
        slot->device->tool_in = all->tool_in;
        bool ok = device_poll(slot->device, &slot->started, &sink, &err);
        now_ns = clock_now_ns();
        pthread_mutex_lock(&all->lock);

        slot->status.attempted_ns = now_ns;
        slot->status.errors += slot->device->glitches;
        slot->device->glitches = 0;
        if (ok)
            note_success(slot, now_ns);
        else
            note_failure(slot, now_ns, &err);
    }
    pthread_mutex_unlock(&all->lock);

    for (size_t i = 0; i < all->slot_count; i++) {
        if (all->slots[i].bus == bus)
            device_stop(all->slots[i].device, &all->slots[i].started);
    }
    port_close(bus->port);
    return NULL;
}

struct buses *buses_start(struct device_list *list, const struct sample_sink *sink)
{
    struct buses *all = tw_alloc(1, sizeof *all);
    all->sink = *sink;
    all->reset = list->reset;
    pthread_mutex_init(&all->lock, NULL);

    int64_t now_ns = clock_now_ns();
    const struct device *spindle = device_list_source(list, TW_SPINDLE_RPM);
    all->slot_count = list->count;
    for (size_t i = 0; i < list->count; i++) {
        all->slots[i] = (struct slot){
            .all = all,
            .bus = &all->bus[list->devices[i].port - list->ports],
            .device = &list->devices[i],
            .screen.may_hold_still = list->devices[i].may_hold_still,
            .screen.knows_spindle = spindle && !spindle->is_programmed,
            .due_ns = now_ns,
            .retry_ns = FIRST_RETRY_NS,
            .status.attempted_ns = now_ns,
        };
        memcpy(all->slots[i].screen.scalings, list->devices[i].scalings,
               sizeof list->devices[i].scalings);
    }
    all->bus_count = list->port_count;
    for (size_t i = 0; i < list->port_count; i++) {
        all->bus[i] = (struct bus){.all = all, .port = &list->ports[i]};
        sem_init(&all->bus[i].news, 0, 0);
        thread_start(&all->bus[i].thread, "bus", run_bus, &all->bus[i]);
    }
    return all;
}

void buses_hurry(struct buses *buses, size_t index)
{
    struct slot *slot = &buses->slots[index];
    pthread_mutex_lock(&buses->lock);
    if (slot->failures == 0) {
        slot->is_hurried = true;
        slot->due_ns = 0;
        sem_post(&slot->bus->news);
    }
    pthread_mutex_unlock(&buses->lock);
}

void buses_stop(struct buses *buses)
{
    pthread_mutex_lock(&buses->lock);
    buses->stopped_ns = clock_now_ns();
    for (size_t i = 0; i < buses->bus_count; i++)
        sem_post(&buses->bus[i].news);
    pthread_mutex_unlock(&buses->lock);
    for (size_t i = 0; i < buses->bus_count; i++) {
        pthread_join(buses->bus[i].thread, NULL);
        sem_destroy(&buses->bus[i].news);
    }
    pthread_mutex_destroy(&buses->lock);
    free(buses);
}

struct device_status buses_status(struct buses *buses, size_t index)
{
    pthread_mutex_lock(&buses->lock);
    struct device_status status = buses->slots[index].status;
    pthread_mutex_unlock(&buses->lock);
    return status;
}
