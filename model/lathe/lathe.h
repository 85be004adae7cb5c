/* The core: all that turnwatch knows and decides about one lathe.
 *
 *     samples, commands, loaded state -> lathe -> messages, replies, rows to store
 *
 * It has no thread, clock, socket or file. Time is whatever the samples and the caller say, so the
 * gateway and `replay` get the same results, and a test can play a shift in a moment. Only this
 * header and those that it includes are for use outside this folder. One thread at a time. */
#ifndef TURNWATCH_MODEL_LATHE_LATHE_H
#define TURNWATCH_MODEL_LATHE_LATHE_H

#include "model/lathe/command.h"
#include "model/lathe/overview.h"
#include "model/lathe/settings.h"
#include "model/lathe/standing.h"
#include "model/lathe/store.h"
#include "model/lathe/topic.h"

/* The calls come from inside the lathe's functions, and may call only those that take it as
 * const. `at_ns` is the time that the fields speak of. */
struct lathe_listener {
    void *context;
    void (*publish)(void *context, enum topic topic, int64_t at_ns, const struct tw_record *fields);

    /* See store.h. The listener takes the row, and gives the task back to lathe_finish_task. */
    void (*store_cut)(void *context, int64_t at_ns, const struct tw_record *fields);
    void (*store_part)(void *context, int64_t at_ns, const struct tw_record *fields);
    void (*store_row)(void *context, struct state_row *row);
    void (*start_task)(void *context, struct store_task *task);

    /* Optional: an entry to store, a line to print, and each window once its alerts are judged. */
    void (*store_entry)(void *context, enum log log, int64_t at_ns, const struct tw_record *fields);
    void (*log)(void *context, bool is_warning, const char *text);
    void (*on_window)(void *context, const struct tw_window *window);
};

struct lathe;

/* Borrows the settings until they are replaced. It starts a TASK_LOAD, and until one has succeeded
 * it predicts nothing and stores nothing but new cuts and log entries. */
struct lathe *lathe_new(const struct lathe_settings *settings,
                        const struct lathe_listener *listener, int64_t now_ns);

/* Every task must have been given back. */
void lathe_free(struct lathe *lathe);

/* Keeps the zero, the alerts and all that was learned. A job that came by command stays until the
 * settings' own job changes. */
void lathe_configure(struct lathe *lathe, const struct lathe_settings *settings);

/* No cut gets a number below this from now on. They start at 1, and it is for the caller to
 * keep them above those of earlier runs. */
void lathe_number_cuts_from(struct lathe *lathe, int64_t first);

/* The same for parts; and the number of the one in progress, or 0. */
void lathe_number_parts_from(struct lathe *lathe, int64_t first);
int64_t lathe_part(const struct lathe *lathe);

/* Samples come in order of time. Between them, tell the time, so that missing ones are noticed. */
void lathe_step(struct lathe *lathe, const struct tw_sample *samples, size_t count);
void lathe_idle(struct lathe *lathe, int64_t now_ns);

/* For when the amplifier has been reset, or its scale changed. */
void lathe_forget_zero(struct lathe *lathe);

/* Ends a cut and a part in progress, as incomplete. */
void lathe_finish(struct lathe *lathe);

/* Copies the command. Each is answered on TOPIC_REPLY, and they take effect in order. */
void lathe_command(struct lathe *lathe, const struct command *command);

/* Takes the task. */
void lathe_finish_task(struct lathe *lathe, struct store_task *task);

/* For when the stored measurements have changed other than by a task, as in a repair. */
void lathe_load_again(struct lathe *lathe);

/* Adds the keys of `health` that are about measured parts. False until the state is loaded. */
bool lathe_describe_scores(const struct lathe *lathe, struct tw_record *fields);

/* Without what the machine reports. It lasts until the next call that changes the lathe. */
const struct tw_record *lathe_job(const struct lathe *lathe);

/* Alerts. These kinds always exist, beside one for each device, and one or two for each limit; then
 * NULL. */
extern const char *const standing_alert_kinds[];

enum { KIND_SIZE = 80, ALERT_TEXT_SIZE = 768 };

/* For an alert that is about no tool, and whose cause the caller watches. It is announced if its
 * severity is new, or if it `is_news`. */
void lathe_set_alert(struct lathe *lathe, const char *kind, enum tw_severity severity, bool is_news,
                     const char *message);
bool lathe_alert_is_acknowledged(const struct lathe *lathe, const char *kind);

/* Takes the last message that an earlier run published on an alert. An active one holds until its
 * cause is seen to be gone. A clear one is said again if it `may_be_unsent`, or if a broker turns
 * out to hold an older word on it. */
void lathe_inherit_alert(struct lathe *lathe, const struct tw_record *old, bool may_be_unsent);

/* The sum of the severities of the alerts that are about the present tool's cut. */
int lathe_cut_severity(const struct lathe *lathe);

#endif
