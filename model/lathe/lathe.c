/* A lathe's life: its settings, its job, and the loading of what earlier runs left. */
#include <stdlib.h>
#include <string.h>

#include "model/lathe/alerts.h"
#include "model/lathe/core.h"
#include "model/lathe/learners.h"
#include "model/lathe/monitor.h"
#include "model/memory.h"
#include "model/text.h"

/* Kills skip a hundred numbers each. Much more means that the state is older than the numbering. */
enum { MOST_SKIPPED_CUTS = 5000 };

void lathe_log(const struct lathe *lathe, bool is_warning, const char *format, ...)
{
    char text[1024] = "";
    va_list arguments;
    va_start(arguments, format);
    tw_text_vappend(text, sizeof text, format, arguments);
    va_end(arguments);
    if (lathe->listener.log)
        lathe->listener.log(lathe->listener.context, is_warning, text);
}

/* The one way out for rows, so none can overwrite what has not been read. */
void lathe_store_row(const struct lathe *lathe, struct state_row *row)
{
    if (lathe->load == LOAD_DONE)
        lathe->listener.store_row(lathe->listener.context, row);
    else
        free(row);
}

/* The row's key is the digest of the settings' job, so a job that was sent holds only as long as
 * the one that it replaced. */
static void store_job(const struct lathe *lathe, const struct tw_record *sent)
{
    char key[DIGEST_SIZE];
    record_digest(&lathe->settings->job, key);
    lathe_store_row(lathe, sent ? state_row_of_record(ROWS_JOB, key, sent)
                                : state_row_new(ROWS_JOB, key, NULL));
}

static void use_job(struct lathe *lathe, const struct tw_record *job)
{
    tw_pipeline_set_job(lathe->pipeline, job);
    lathe->job = *job;
    lathe->job_is_news = true;
}

void lathe_set_job(struct lathe *lathe, const struct tw_record *job)
{
    use_job(lathe, job);
    store_job(lathe, tw_record_equal(job, &lathe->settings->job) ? NULL : job);
}

const struct tw_record *lathe_job(const struct lathe *lathe)
{
    return &lathe->job;
}

static void load_job(struct lathe *lathe, const struct state_row *row)
{
    char digest[DIGEST_SIZE];
    struct tw_record job;
    if (strcmp(row->key, record_digest(&lathe->settings->job, digest)) != 0 ||
        !state_row_read_record(row, &job)) {
        lathe_store_row(lathe, state_row_new(ROWS_JOB, row->key, NULL));
        return;
    }
    use_job(lathe, &job);
    lathe_log(lathe, false, "the job is the one last sent by command, not the one in the config");
}

static void load_rows(struct lathe *lathe, const struct store_task *task)
{
    static void (*const loaders[ROW_TABLE_COUNT])(struct lathe *, const struct state_row *) = {
        [ROWS_EDGES] = wear_load_edge,       [ROWS_JOB] = load_job,
        [ROWS_ALERTS] = alerts_load,         [ROWS_COMMANDS] = commands_load_id,
        [ROWS_REFERENCES] = references_load,
    };
    /* A cut in progress was begun without the job and the edge, so it ends without them. */
    tw_pipeline_split_cut(lathe->pipeline);
    lathe->load = LOAD_DONE;
    use_job(lathe, &lathe->settings->job);
    for (const struct state_row *row = task->load.rows; row; row = row->next)
        loaders[row->table](lathe, row);
    if (lathe->last_cut == 0 && lathe->next_cut - task->load.last_cut < MOST_SKIPPED_CUTS)
        lathe->last_cut = task->load.last_cut;
    alerts_retire(lathe);
}

static void finish_load(struct lathe *lathe, struct store_task *task)
{
    if (task->failure.kind != TW_ERROR_NONE) {
        lathe->load = lathe->load == LOAD_DONE ? LOAD_DONE : LOAD_FAILED;
        lathe->load_due_ns = lathe->now_ns + TASK_RETRY_NS;
        return;
    }
    scores_free(&lathe->scores);
    lathe->scores = task->load.scores;
    task->load.scores = (struct scores){0};
    if (lathe->load != LOAD_DONE) {
        load_rows(lathe, task);
    } else {
        /* The store was repaired, and what is in memory is the better copy of its rows. */
        learners_outdate(lathe);
        lathe_set_job(lathe, &lathe->job);
        wear_store_edges(lathe, true);
        references_store_all(lathe, true);
        commands_store_ids(lathe);
    }
    alerts_store_and_show(lathe);
}

void lathe_load_again(struct lathe *lathe)
{
    lathe->load_due_ns = INT64_MAX;
    lathe_start_task(lathe, store_task_new(TASK_LOAD));
}

void lathe_finish_task(struct lathe *lathe, struct store_task *task)
{
    if (task->kind == TASK_LOAD)
        finish_load(lathe, task);
    else if (task->kind == TASK_LEARN)
        learners_finish_task(lathe, task);
    commands_advance(lathe, task);
    store_task_free(task);
}

bool lathe_describe_scores(const struct lathe *lathe, struct tw_record *fields)
{
    if (lathe->load == LOAD_DONE)
        scores_describe(&lathe->scores, fields);
    return lathe->load == LOAD_DONE;
}

struct lathe *lathe_new(const struct lathe_settings *settings,
                        const struct lathe_listener *listener, int64_t now_ns)
{
    struct lathe *lathe = tw_alloc(1, sizeof *lathe);
    lathe->settings = settings;
    lathe->listener = *listener;
    lathe->now_ns = now_ns;
    lathe->next_cut = lathe->part_finder.next_number = 1;
    lathe->tool = tool_named(lathe, "");
    lathe->pipeline = monitor_new_pipeline(lathe);
    lathe_load_again(lathe);
    return lathe;
}

void lathe_free(struct lathe *lathe)
{
    commands_free(&lathe->commands);
    operation_stop_watching(lathe);
    references_free(lathe);
    findings_clear(&lathe->part.findings);
    alert_topics_free(lathe);
    tools_free(lathe);
    scores_free(&lathe->scores);
    tw_pipeline_free(lathe->pipeline);
    free(lathe);
}

void lathe_configure(struct lathe *lathe, const struct lathe_settings *settings)
{
    if (lathe->load == LOAD_DONE && !tw_record_equal(&lathe->settings->job, &settings->job)) {
        store_job(lathe, NULL);
        use_job(lathe, &settings->job);
    }
    lathe->settings = settings;
    lathe->job_is_news = true;
    tw_pipeline_configure(lathe->pipeline, &settings->pipeline);
    alerts_retire(lathe);
}

void lathe_number_cuts_from(struct lathe *lathe, int64_t first)
{
    if (lathe->next_cut < first)
        lathe->next_cut = first;
}

void lathe_number_parts_from(struct lathe *lathe, int64_t first)
{
    if (lathe->part_finder.next_number < first)
        lathe->part_finder.next_number = first;
}

int64_t lathe_part(const struct lathe *lathe)
{
    return lathe->part.number;
}

void lathe_step(struct lathe *lathe, const struct tw_sample *samples, size_t count)
{
    for (const struct tw_sample *sample = samples; sample < samples + count; sample++) {
        if (lathe->now_ns < sample->time_ns)
            lathe->now_ns = sample->time_ns;
        tw_pipeline_step(lathe->pipeline, sample);
    }
}

void lathe_idle(struct lathe *lathe, int64_t now_ns)
{
    if (lathe->now_ns < now_ns)
        lathe->now_ns = now_ns;
    tw_pipeline_idle(lathe->pipeline, now_ns);
    if (now_ns >= lathe->load_due_ns)
        lathe_load_again(lathe);
}

void lathe_forget_zero(struct lathe *lathe)
{
    tw_pipeline_forget_zero(lathe->pipeline);
}

void lathe_finish(struct lathe *lathe)
{
    tw_pipeline_finish(lathe->pipeline);
    parts_finish(lathe);
    wear_store_edges(lathe, false);
    references_store_all(lathe, false);
}
