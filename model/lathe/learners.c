#include "model/lathe/learners.h"

#include <stdlib.h>
#include <string.h>

#include "model/job.h"
#include "model/lathe/alerts.h"
#include "model/lathe/core.h"
#include "model/memory.h"
#include "model/name.h"
#include "model/text.h"

/* What a learner takes with a built-in model, and the room for them all. That holds the finishing
 * tools of one part: six that are measured for Ra, or three for both Ra and Rz. */
enum { BLANK_KIB = 12, RESPONSE_KIB = 450, ROOM_KIB = 2800 };

struct learner_slot {
    struct learner_slot *next;
    char material[TW_NAME_SIZE]; /* its key */
    struct tw_learner *learner;  /* NULL until the first has been made */
    struct shared_model *model;  /* that the learner borrows */
    bool is_outdated;
    bool is_coming; /* a task is out, so the slot must stay */
    int64_t retry_ns, last_use;
};

static struct learner_slot *slot_of(struct tool *tool, const char *material)
{
    struct learner_slot wanted = {.is_outdated = true};
    tw_material_key(material, wanted.material);
    struct learner_slot **link = &tool->learners;
    while (*link && strcmp((*link)->material, wanted.material) != 0)
        link = &(*link)->next;
    if (!*link)
        *link = tw_duplicate(&wanted, sizeof wanted);
    return *link;
}

static void remove_slot(struct learner_slot **link)
{
    struct learner_slot *slot = *link;
    *link = slot->next;
    tw_learner_free(slot->learner);
    shared_model_release(slot->model);
    free(slot);
}

static size_t size_kib(const struct learner_slot *slot)
{
    size_t size = BLANK_KIB;
    for (size_t i = 0; slot->learner && i < tw_model_response_count(slot->model->model); i++)
        size += tw_learner_score(slot->learner, i).parts > 0 ? RESPONSE_KIB : 0;
    return size;
}

/* Drops the longest unused, but never `kept` or the present tool's. */
static void make_room(struct lathe *lathe, const struct learner_slot *kept)
{
    for (;;) {
        size_t total_kib = 0;
        struct learner_slot **oldest = NULL;
        for (struct tool *tool = lathe->tools; tool; tool = tool->next) {
            for (struct learner_slot **link = &tool->learners; *link; link = &(*link)->next) {
                const struct learner_slot *slot = *link;
                total_kib += size_kib(slot);
                bool is_in_use =
                    slot == kept || slot->is_coming || slot->last_use == lathe->learner_uses;
                if (!is_in_use && (!oldest || slot->last_use < (*oldest)->last_use))
                    oldest = link;
            }
        }
        if (total_kib <= ROOM_KIB || !oldest)
            return;
        remove_slot(oldest);
    }
}

static void note_growth(struct lathe *lathe, const struct tool *tool, struct learner_slot *slot)
{
    struct part_counts *counts = scores_find(&lathe->scores, tool->key, slot->material);
    if (counts)
        counts->learned = tw_learner_parts(slot->learner);
    make_room(lathe, slot);
}

/* Takes the learner, and a use of the model. */
static void install(struct lathe *lathe, const struct tool *tool, struct learner_slot *slot,
                    struct tw_learner *learner, struct shared_model *model)
{
    tw_learner_free(slot->learner);
    shared_model_release(slot->model);
    slot->learner = learner;
    slot->model = model;
    slot->is_outdated = false;
    note_growth(lathe, tool, slot);
}

static bool has_measured_parts(const struct lathe *lathe, const struct tool *tool,
                               const char *material)
{
    const struct part_counts *counts = scores_find(&lathe->scores, tool->key, material);
    return counts && counts->measured > 0;
}

/* The job's own spelling picks the model, should the table list a tool twice. */
static void bring_up_to_date(struct lathe *lathe, const struct tool *tool,
                             struct learner_slot *slot, const struct tw_record *job)
{
    const struct tool_table *table = &lathe->settings->tools;
    const struct tool_settings *settings = tool_table_find(table, tw_record_text(job, "tool"));
    if (!settings->model) {
        slot->is_outdated = true;
        return;
    }
    struct shared_model *model = tool_table_model(table, settings);
    slot->is_outdated |= slot->model && slot->model->fingerprint != model->fingerprint;
    if (!slot->is_outdated || slot->is_coming || lathe->now_ns < slot->retry_ns)
        return;
    if (!has_measured_parts(lathe, tool, slot->material)) {
        install(lathe, tool, slot, tw_learner_new(model->model), shared_model_use(model));
        return;
    }
    struct store_task *task = store_task_new(TASK_LEARN);
    tw_text_copy(task->learn.tool, sizeof task->learn.tool, tool->key);
    tw_text_copy(task->learn.material, sizeof task->learn.material, slot->material);
    task->learn.model = shared_model_use(model);
    slot->is_coming = true;
    lathe_start_task(lathe, task);
}

const struct tw_learner *learners_get(struct lathe *lathe, struct tool *tool,
                                      const struct tw_record *job)
{
    struct learner_slot *slot = slot_of(tool, tw_job_name(job, "material"));
    slot->last_use = ++lathe->learner_uses;
    bring_up_to_date(lathe, tool, slot, job);
    return slot->learner;
}

void learners_prepare(struct lathe *lathe, struct tool *tool, const struct tw_record *job)
{
    char material[TW_NAME_SIZE];
    if (has_measured_parts(lathe, tool, tw_material_key(tw_job_name(job, "material"), material)))
        learners_get(lathe, tool, job);
}

/* Tasks come back in order. So a learner that is still coming was asked for after the measurement
 * went to the store, and will have it; and the one in hand does not have it yet. */
void learners_teach(struct lathe *lathe, const struct measured_cut *measured, bool is_revision)
{
    struct tool *tool = tool_named(lathe, tw_job_name(&measured->cut, "tool"));
    struct learner_slot *slot = slot_of(tool, tw_job_name(&measured->cut, "material"));
    struct tw_error said_in_the_reply;
    slot->is_outdated |= is_revision;
    slot->retry_ns = 0;
    if (!slot->is_outdated && measured_cut_teach(measured, slot->learner, &said_in_the_reply))
        note_growth(lathe, tool, slot);
    bring_up_to_date(lathe, tool, slot, &measured->cut);
}

static void judge_misses(struct lathe *lathe, struct tool *tool, const struct learner_slot *slot,
                         const char *tool_name)
{
    struct alert *alert = alert_of(lathe, tool, "model");
    struct tw_learner_score score;
    if (!tw_learner_keeps_missing(slot->learner, &score)) {
        alert_end(lathe, alert, "Measured parts agree with the prediction again.");
        return;
    }
    if (alert->latch.severity != TW_CLEAR)
        return;
    const struct tw_signal_info *signal = tw_signal_find(score.response);
    char message[ALERT_TEXT_SIZE];
    tw_text_format(message, sizeof message,
                   "Measured %s%s%s%s%s fell outside the predicted range on %d of the latest "
                   "parts. Do not rely on the prediction: check the job and tool, and keep "
                   "measuring parts until this clears.",
                   signal ? signal->label : score.response, tool_name[0] ? " with tool " : "",
                   tool_name, slot->material[0] ? " in " : "", slot->material, score.recent_misses);
    struct tw_record details = {0};
    tw_record_set_text(&details, "tool", tool_name);
    alert_raise(lathe, alert, TW_WARNING, message, &details);
}

enum learner_progress learners_review(struct lathe *lathe, const struct tw_record *cut,
                                      int64_t *parts)
{
    struct tool *tool = tool_named(lathe, tw_job_name(cut, "tool"));
    const struct learner_slot *slot = slot_of(tool, tw_job_name(cut, "material"));
    if (slot->is_outdated)
        return slot->is_coming ? LEARNER_COMING : LEARNER_FAILED;
    judge_misses(lathe, tool, slot, tw_job_name(cut, "tool"));
    *parts = tw_learner_parts(slot->learner);
    return LEARNER_READY;
}

void learners_finish_task(struct lathe *lathe, struct store_task *task)
{
    struct tool *tool = tool_named(lathe, task->learn.tool);
    struct learner_slot *slot = slot_of(tool, task->learn.material);
    slot->is_coming = false;
    if (task->failure.kind != TW_ERROR_NONE) {
        slot->retry_ns = lathe->now_ns + TASK_RETRY_NS;
        return;
    }
    bool has_new_model = slot->model && slot->model->fingerprint != task->learn.model->fingerprint;
    install(lathe, tool, slot, task->learn.learner, shared_model_use(task->learn.model));
    task->learn.learner = NULL;
    if (has_new_model) {
        const char *listed = tool_table_find(&lathe->settings->tools, tool->key)->name;
        judge_misses(lathe, tool, slot, listed ? listed : tool->key);
    }
}

void learners_outdate(struct lathe *lathe)
{
    for (struct tool *tool = lathe->tools; tool; tool = tool->next) {
        for (struct learner_slot *slot = tool->learners; slot; slot = slot->next)
            slot->is_outdated = true;
    }
}

void learners_free(struct tool *tool)
{
    while (tool->learners)
        remove_slot(&tool->learners);
}
