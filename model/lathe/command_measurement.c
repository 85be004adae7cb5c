/* The `measurement` command. It finds the cut, stores the measurement, and only then teaches it, so
 * nothing is learned or answered `ok` that a restart could forget. */
#include <inttypes.h>

#include "model/job.h"
#include "model/lathe/core.h"
#include "model/lathe/learners.h"
#include "model/lathe/measured_alerts.h"
#include "model/lathe/monitor.h"
#include "model/text.h"

enum { MOST_KEYS = 64 };

#define FAR_OFF 3.0 /* times; a slipped decimal point gives ten */

/* Ra and Rz are always welcome, as a model can later be fitted to them. */
static void list_keys(const struct tool_table *tools, const char *known[MOST_KEYS + 1])
{
    size_t count = 0;
    known[count++] = tw_signals[TW_RA].name;
    known[count++] = tw_signals[TW_RZ].name;
    known[count++] = "cut";
    known[count++] = "part";
    known[count++] = "surface";
    for (size_t m = 0; m < tools->model_count; m++) {
        const struct tw_model *model = tools->models[m].shared->model;
        for (size_t i = 0; i < tw_model_response_count(model) && count < MOST_KEYS; i++) {
            const char *name = tw_model_response_name(model, i);
            const struct tw_signal_info *signal = tw_signal_find(name);
            if (!signal || signal == &tw_signals[TW_FLANK_WEAR])
                known[count++] = name;
        }
    }
    known[count] = NULL;
}

static bool take_number(struct tw_record *fields, const char *key, int64_t *number,
                        struct tw_error *err)
{
    if (!tw_record_has(fields, key))
        return true;
    double value = tw_record_number(fields, key);
    tw_record_remove(fields, key);
    if (!(value >= 1 && value < 1e15 && value == floor(value)))
        return tw_refuse(err, "%s must be a %s's number; leave it out for the last %s", key, key,
                         key);
    *number = (int64_t)value;
    return true;
}

/* Takes out the fields that say what was measured. */
static bool take_place(struct tw_record *fields, struct store_task *task, struct tw_error *err)
{
    struct tw_field surface;
    if (!take_number(fields, "cut", &task->find.number, err) ||
        !take_number(fields, "part", &task->find.part, err) ||
        (tw_record_find(fields, "surface", &surface) &&
         !command_read_name(surface, task->find.surface, err)))
        return false;
    tw_record_remove(fields, "surface");
    task->find.is_latest = task->find.number == 0 && task->find.part == 0;
    return task->find.number == 0 || (task->find.part == 0 && !task->find.surface[0]) ||
           tw_refuse(err, "a cut has its own part and surface; send either cut, or those");
}

static bool check_order(const struct tw_record *values, struct tw_error *err)
{
    return !(tw_record_number(values, "ra_um") > tw_record_number(values, "rz_um")) ||
           tw_refuse(err, "Ra cannot be above Rz on one part; check whether they are swapped");
}

static bool check_values(enum tw_units units, const struct tw_record *values, bool withdraws,
                         struct tw_error *err)
{
    if (withdraws != (values->count == 0))
        return tw_refuse(err, "send either measured values, such as %s, or withdraw: true",
                         tw_display_of(units, tw_signals[TW_RA].name).key);
    for (size_t i = 0; i < values->count; i++) {
        double value;
        if (!command_read_number(tw_record_at(values, i), &value, err))
            return false;
    }
    return check_order(values, err);
}

static bool start_from_last_cut(struct lathe *lathe, struct store_task *task, bool withdraws,
                                struct tw_error *err)
{
    if (!settings_show_cuts(lathe->settings) && !withdraws)
        monitor_cut_job(lathe);
    task->find.number = lathe->last_cut;
    task->find.takes_longest = settings_tell_of_parts(lathe->settings);
    return lathe->last_cut != 0 ||
           tw_refuse(err, "there has been no cut yet in this run; measure after one has ended, or "
                          "name an earlier cut or part");
}

/* Leaves in the command's fields only the measured values: none for a withdrawal. */
static bool begin(struct lathe *lathe, struct active_command *command, struct tw_error *err)
{
    const char *known[MOST_KEYS + 1];
    list_keys(&lathe->settings->tools, known);
    bool withdraws = false;
    struct store_task *task = store_task_new(TASK_FIND);
    if (!command_take_flag(command, "withdraw", &withdraws, err) ||
        !command_take_inches(command, known, err) || !command_check_keys(command, known, err) ||
        !take_place(&command->fields, task, err) ||
        !check_values(lathe->settings->units, &command->fields, withdraws, err) ||
        (task->find.is_latest && !start_from_last_cut(lathe, task, withdraws, err))) {
        store_task_free(task);
        return false;
    }
    lathe_start_task(lathe, task);
    return true;
}

static bool refuse_place(const struct store_task *task, struct tw_error *err)
{
    int64_t part = task->find.part;
    if (task->find.is_latest)
        return tw_refuse(err, "no %s%ssurface has been finished lately; name the cut, or the part",
                         task->find.surface, task->find.surface[0] ? " " : "");
    if (part == 0)
        return tw_refuse(err,
                         "there is no finished cut %" PRId64 "; give the number in its cut message",
                         task->find.number);
    if (task->find.cuts_of_part == 0)
        return tw_refuse(err, "there is no part %" PRId64 "; give the number in its part message",
                         part);
    if (!task->find.surfaces[0])
        return tw_refuse(err,
                         "no surface of part %" PRId64
                         " was seen to be cut; check the number, or name the cut",
                         part);
    return tw_refuse(err, "part %" PRId64 " has the surfaces %s; send one of them as surface", part,
                     task->find.surfaces);
}

static bool save(struct lathe *lathe, struct active_command *command, const struct store_task *find,
                 struct tw_error *err)
{
    const struct measured_cut *found = &find->find.found;
    if (found->cut.count == 0)
        return refuse_place(find, err);
    struct tw_record values;
    measurement_values(&found->measurement, &values);
    if (command->fields.count == 0 && values.count == 0)
        return tw_refuse(err, "cut %" PRId64 " has no measurement to withdraw; check its number",
                         tw_record_integer(&found->cut, "cut"));
    /* It may be meant for the later part, whose surface was not seen. */
    int64_t part = tw_record_integer(&found->cut, "part");
    if (values.count > 0 && find->find.is_latest && part != 0 &&
        part < lathe->part_finder.last_number)
        return tw_refuse(err,
                         "the last surface that was seen is of part %" PRId64
                         ", which is measured already and is not the last part; name the part",
                         part);
    if (values.count > 0)
        command->replaced = found->measurement;
    if (command->fields.count == 0)
        tw_record_clear(&values);
    tw_record_merge(&values, &command->fields);
    if (!check_order(&values, err))
        return false;

    command->measured.cut = found->cut;
    measurement_make(&found->cut, &values, &command->measured.measurement);
    struct store_task *task = store_task_new(TASK_SAVE);
    task->save.measurement = command->measured.measurement;
    task->save.row = command_id_row(command);
    measured_alerts_ask(lathe, task);
    lathe_start_task(lathe, task);
    return true;
}

static bool is_far(double measured, double predicted)
{
    return measured / predicted > FAR_OFF || measured / predicted < 1 / FAR_OFF;
}

static void warn_of_slip(struct active_command *command, bool is_set_aside)
{
    const char *doubt =
        is_set_aside
            ? "that is far from what is usual, so it is not learned until a second part confirms it"
            : "that is far from the prediction";
    tw_record_set_text(&command->reply, "warning", is_set_aside ? doubt : NULL);
    for (size_t i = 0; i < command->fields.count; i++) {
        const char *name = tw_record_at(&command->fields, i).key;
        double value = tw_record_number(&command->fields, name);
        double predicted = tw_record_number(&command->measured.cut, name);
        if (!is_far(value, predicted))
            continue;
        struct tw_display inch = tw_display_of(TW_INCH, name);
        char text[256];
        tw_text_format(text, sizeof text,
                       "%s; if it is a slip, withdraw it or give the right value", doubt);
        if (!is_far(tw_display_to_metric(&inch, value), predicted))
            tw_text_append(text, sizeof text, ", and if it is in %s, send it again as %s",
                           inch.unit, inch.key);
        tw_record_set_text(&command->reply, "warning", text);
    }
}

/* Whether a learner takes a part does not depend on its other parts, so a blank one can tell. */
static bool can_be_learned(const struct lathe_settings *settings,
                           const struct measured_cut *measured, struct tw_error *err)
{
    const char *tool = tw_job_name(&measured->cut, "tool");
    const struct tw_model *model = tool_table_find(&settings->tools, tool)->model;
    if (!model)
        return tw_refuse(err, "no roughness is predicted for that tool");
    struct tw_learner *blank = tw_learner_new(model);
    bool ok = settings_check_tool(settings, tool, err) && measured_cut_teach(measured, blank, err);
    tw_learner_free(blank);
    return ok;
}

static bool awaits_second_part(struct lathe *lathe, const struct active_command *command)
{
    const struct tw_record *cut = &command->measured.cut;
    const struct tw_learner *learner =
        learners_get(lathe, tool_named(lathe, tw_job_name(cut, "tool")), cut);
    return learner && tw_learner_awaits_second_part(learner, &command->fields);
}

static void add_warning(struct lathe *lathe, struct active_command *command, bool learner_failed)
{
    struct tw_error why = {.text = "the tool's other parts cannot be read just now"};
    bool withdraws = command->fields.count == 0;
    bool is_learned =
        (withdraws || can_be_learned(lathe->settings, &command->measured, &why)) && !learner_failed;
    bool is_set_aside = is_learned && !withdraws && awaits_second_part(lathe, command);
    if (!withdraws)
        tw_record_set_boolean(&command->reply, "learned", is_learned && !is_set_aside);
    if (!is_learned) {
        tw_error_prefix(&why, "it is stored, but not learned");
        tw_record_set_text(&command->reply, "warning", why.text);
    } else {
        warn_of_slip(command, is_set_aside);
    }
}

static enum command_step finish_once_learned(struct lathe *lathe, struct active_command *command)
{
    const struct measured_cut *measured = &command->measured;
    int64_t parts;
    enum learner_progress progress = learners_review(lathe, &measured->cut, &parts);
    if (progress == LEARNER_COMING)
        return COMMAND_WAITS;

    tw_record_set_integer(&command->reply, "cut", tw_record_integer(&measured->cut, "cut"));
    if (tw_record_has(&measured->cut, "part"))
        tw_record_set_integer(&command->reply, "part", tw_record_integer(&measured->cut, "part"));
    tw_record_set_text(&command->reply, "surface", tw_record_text(&measured->cut, "surface"));
    if (progress == LEARNER_READY)
        tw_record_set_integer(&command->reply, "parts_learned", parts);
    struct tw_record fields = command->reply;
    tw_record_merge(&fields, &measured->measurement);
    lathe_publish(lathe, TOPIC_MEASUREMENT, lathe->now_ns, &fields);
    add_warning(lathe, command, progress == LEARNER_FAILED);
    return COMMAND_DONE;
}

static enum command_step resume(struct lathe *lathe, struct active_command *command,
                                const struct store_task *task, struct tw_error *err)
{
    bool is_own = task->kind == TASK_FIND || task->kind == TASK_SAVE;
    if (is_own && task->failure.kind != TW_ERROR_NONE) {
        *err = task->failure;
        tw_error_prefix(err, "it was not stored; send it again later");
        return COMMAND_REFUSED;
    }
    if (task->kind == TASK_FIND)
        return save(lathe, command, task, err) ? COMMAND_WAITS : COMMAND_REFUSED;
    if (task->kind == TASK_SAVE) {
        command->is_stored = true;
        scores_add(&lathe->scores, &command->replaced, -1);
        scores_add(&lathe->scores, &command->measured.measurement, 1);
        learners_teach(lathe, &command->measured, command->replaced.count > 0);
        measured_alerts_judge(lathe, task);
    }
    return command->is_stored ? finish_once_learned(lathe, command) : COMMAND_WAITS;
}

const struct command_kind measurement_command = {
    .name = "measurement",
    .begin = begin,
    .resume = resume,
};
