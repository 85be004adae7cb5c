#include "gateway/run/inbox.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "model/memory.h"

enum {
    MOST_SAMPLES = 32768, /* memory is touched only as far as it is filled */
    WAKE_AT_SAMPLES = 512,
    MOST_LETTERS = 256,
};

struct inbox {
    int event;
    struct tw_sample *taken; /* the main thread's half of the double buffer */

    pthread_mutex_t lock;
    struct tw_sample *filling;
    size_t sample_count;
    int64_t samples_dropped;
    int64_t window_ns, window_end_ns;
    size_t letter_count;
    struct letter *letters, **letters_end;
};

struct inbox *inbox_new(struct tw_error *err)
{
    int event = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    if (event < 0) {
        tw_error_set(err, TW_ERROR_RUNTIME, "cannot make an eventfd: %s", strerror(errno));
        return NULL;
    }
    struct inbox *inbox = tw_alloc(1, sizeof *inbox);
    inbox->event = event;
    inbox->taken = tw_resize(NULL, MOST_SAMPLES, sizeof *inbox->taken);
    inbox->filling = tw_resize(NULL, MOST_SAMPLES, sizeof *inbox->filling);
    inbox->window_ns = TW_SECOND;
    inbox->letters_end = &inbox->letters;
    pthread_mutex_init(&inbox->lock, NULL);
    return inbox;
}

void inbox_free(struct inbox *inbox)
{
    for (struct letter *letter = inbox->letters, *next; letter; letter = next) {
        next = letter->next;
        free(letter);
    }
    pthread_mutex_destroy(&inbox->lock);
    close(inbox->event);
    free(inbox->taken);
    free(inbox->filling);
    free(inbox);
}

int inbox_descriptor(const struct inbox *inbox)
{
    return inbox->event;
}

void inbox_set_window(struct inbox *inbox, int64_t window_ns)
{
    pthread_mutex_lock(&inbox->lock);
    inbox->window_ns = window_ns;
    pthread_mutex_unlock(&inbox->lock);
}

static void put_sample(void *context, const struct tw_sample *sample)
{
    struct inbox *inbox = context;
    pthread_mutex_lock(&inbox->lock);
    if (inbox->sample_count < MOST_SAMPLES)
        inbox->filling[inbox->sample_count++] = *sample;
    else
        inbox->samples_dropped++;
    bool ends_window =
        (sample->present & tw_signal_bit(TW_FZ)) && sample->time_ns >= inbox->window_end_ns;
    if (ends_window)
        inbox->window_end_ns = tw_next_multiple(sample->time_ns, inbox->window_ns);
    bool must_wake = ends_window || inbox->sample_count == WAKE_AT_SAMPLES;
    pthread_mutex_unlock(&inbox->lock);
    if (must_wake)
        eventfd_write(inbox->event, 1);
}

struct sample_sink inbox_sink(struct inbox *inbox)
{
    return (struct sample_sink){.context = inbox, .put = put_sample};
}

bool inbox_post(struct inbox *inbox, const struct letter *letter)
{
    pthread_mutex_lock(&inbox->lock);
    bool has_room = inbox->letter_count < MOST_LETTERS || letter->kind == LETTER_STORED;
    if (has_room) {
        struct letter *copy = tw_duplicate(letter, sizeof *letter);
        copy->next = NULL;
        *inbox->letters_end = copy;
        inbox->letters_end = &copy->next;
        inbox->letter_count++;
    }
    pthread_mutex_unlock(&inbox->lock);
    eventfd_write(inbox->event, 1);
    return has_room;
}

struct delivery inbox_take(struct inbox *inbox)
{
    eventfd_t wakes;
    eventfd_read(inbox->event, &wakes);

    pthread_mutex_lock(&inbox->lock);
    struct tw_sample *full = inbox->filling;
    struct delivery delivery = {full, inbox->sample_count, inbox->samples_dropped, inbox->letters};
    inbox->filling = inbox->taken;
    inbox->taken = full;
    inbox->sample_count = inbox->letter_count = 0;
    inbox->letters = NULL;
    inbox->letters_end = &inbox->letters;
    pthread_mutex_unlock(&inbox->lock);
    return delivery;
}
