#include "model/lathe/commands.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "model/lathe/core.h"
#include "model/memory.h"
#include "model/text.h"

enum { MOST_WAITING = 256, LONGEST_ID = ID_SIZE - TW_NAME_SIZE };

static const struct command_kind *const kinds[] = {
    &job_command, &measurement_command, &tool_change_command,
    &ack_command, &zero_command,        &relearn_command,
};

struct waiting_command {
    struct waiting_command *next;
    struct command command;
};

/* Takes the row. */
static void remember_id(struct lathe *lathe, struct state_row *row)
{
    struct commands *commands = &lathe->commands;
    struct state_row **place = &commands->ids[commands->ids_seen++ % KEPT_COMMAND_IDS];
    if (*place)
        lathe_store_row(lathe, state_row_new(ROWS_COMMANDS, (*place)->key, NULL));
    free(*place);
    *place = row;
}

void commands_load_id(struct lathe *lathe, const struct state_row *row)
{
    remember_id(lathe, state_row_new(ROWS_COMMANDS, row->key, row->text));
}

/* The oldest first, as that is the order in which they are loaded, and forgotten. */
void commands_store_ids(const struct lathe *lathe)
{
    const struct commands *commands = &lathe->commands;
    for (size_t i = 0; i < KEPT_COMMAND_IDS; i++) {
        const struct state_row *row = commands->ids[(commands->ids_seen + i) % KEPT_COMMAND_IDS];
        if (row)
            lathe_store_row(lathe, state_row_new(ROWS_COMMANDS, row->key, row->text));
    }
}

static const struct state_row *find_id(const struct commands *commands, const char *id)
{
    for (size_t i = 0; id[0] && i < KEPT_COMMAND_IDS && commands->ids[i]; i++) {
        if (strcmp(commands->ids[i]->key, id) == 0)
            return commands->ids[i];
    }
    return NULL;
}

struct state_row *command_id_row(const struct active_command *command)
{
    return command->id[0] ? state_row_new(ROWS_COMMANDS, command->id, command->digest) : NULL;
}

/* `error` is NULL for success, and `details` may be. */
static void answer(const struct lathe *lathe, const struct command *command, const char *error,
                   const struct tw_record *details)
{
    struct tw_record reply = {0};
    struct tw_field id;
    if (tw_record_find(&command->fields, "id", &id))
        tw_record_set(&reply, id);
    tw_record_set_text(&reply, "command", command->name);
    tw_record_set_boolean(&reply, "ok", !error);
    tw_record_set_text(&reply, "error", error);
    if (details)
        tw_record_merge(&reply, details);
    lathe_publish(lathe, TOPIC_REPLY, lathe->now_ns, &reply);
    lathe_log(lathe, false, "command %s: %s", command->name, error ? error : "done");
}

static bool read_id(const struct command *command, char text[ID_SIZE], struct tw_error *err)
{
    struct tw_field id;
    if (!tw_record_find(&command->fields, "id", &id))
        return true;
    if (id.type == TW_INTEGER)
        return tw_text_format(text, ID_SIZE, "%s %" PRId64, command->name, id.integer);
    if (id.type == TW_TEXT && strlen(id.text) < LONGEST_ID)
        return tw_text_format(text, ID_SIZE, "%s %s", command->name, id.text);
    return tw_refuse(err, "id must be a whole number, or text of under %d bytes", LONGEST_ID);
}

static const struct command_kind *find_kind(const char *name, struct tw_error *err)
{
    struct tw_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < TW_COUNT(kinds); i++) {
        if (strcmp(kinds[i]->name, name) == 0)
            return kinds[i];
        tw_suggestion_offer(&suggestion, kinds[i]->name);
    }
    tw_error_set(err, TW_ERROR_INPUT, "there is no command '%s'; %s", name,
                 tw_suggestion_mend(&suggestion));
    return NULL;
}

static bool read_command(const struct lathe *lathe, const struct command *command,
                         struct active_command *active, struct tw_error *err)
{
    active->kind = find_kind(command->name, err);
    if (!active->kind)
        return false;
    if (command->problem[0])
        return tw_refuse(err, "%s", command->problem);
    if (lathe->load != LOAD_DONE && !active->kind->needs_no_state)
        return tw_fail(err, "the gateway cannot read its saved state; see the storage alert, and "
                            "send this again once that has cleared");
    active->fields = command->fields;
    tw_record_remove(&active->fields, "id");
    record_digest(&active->fields, active->digest);
    return read_id(command, active->id, err);
}

/* An id from format 1 has no digest, so it is a repeat whatever its values. */
static enum command_step take_as_repeat(struct active_command *active, const char *first_digest,
                                        struct tw_error *err)
{
    if (first_digest[0] && strcmp(first_digest, active->digest) != 0) {
        tw_error_set(err, TW_ERROR_INPUT,
                     "this id has been used for other values; give each command its own id");
        return COMMAND_REFUSED;
    }
    active->id[0] = '\0';
    tw_record_set_boolean(&active->reply, "repeated", true);
    return COMMAND_DONE;
}

static enum command_step begin(struct lathe *lathe, const struct command *command,
                               struct active_command *active, struct tw_error *err)
{
    if (!read_command(lathe, command, active, err))
        return COMMAND_REFUSED;
    const struct state_row *first = find_id(&lathe->commands, active->id);
    if (first)
        return take_as_repeat(active, first->text, err);
    if (!active->kind->begin(lathe, active, err))
        return COMMAND_REFUSED;
    if (active->kind->resume)
        return COMMAND_WAITS;
    if (active->id[0])
        lathe_store_row(lathe, command_id_row(active));
    lathe_start_task(lathe, store_task_new(TASK_FLUSH));
    return COMMAND_WAITS;
}

static enum command_step resume(struct lathe *lathe, struct active_command *active,
                                const struct store_task *task, struct tw_error *err)
{
    if (active->kind->resume)
        return active->kind->resume(lathe, active, task, err);
    if (task->kind != TASK_FLUSH)
        return COMMAND_WAITS;
    if (task->failure.kind != TW_ERROR_NONE) {
        *err = task->failure;
        tw_error_prefix(err, "it is in force, but a restart would undo it until it can be stored");
        tw_record_set_text(&active->reply, "warning", err->text);
    }
    return COMMAND_DONE;
}

static void drop_first(struct commands *commands)
{
    struct waiting_command *first = commands->first;
    commands->first = first->next;
    commands->waiting--;
    free(first);
    free(commands->active);
    commands->active = NULL;
}

void commands_advance(struct lathe *lathe, const struct store_task *task)
{
    struct commands *commands = &lathe->commands;
    while (commands->first && lathe->load != LOAD_PENDING) {
        const struct command *command = &commands->first->command;
        struct tw_error err;
        enum command_step step = COMMAND_WAITS;
        if (!commands->active) {
            commands->active = tw_alloc(1, sizeof *commands->active);
            step = begin(lathe, command, commands->active, &err);
        } else if (task) {
            step = resume(lathe, commands->active, task, &err);
        }
        if (step == COMMAND_WAITS)
            return;
        if (step == COMMAND_DONE && commands->active->id[0])
            remember_id(lathe, command_id_row(commands->active));
        answer(lathe, command, step == COMMAND_DONE ? NULL : err.text, &commands->active->reply);
        drop_first(commands);
    }
}

void lathe_command(struct lathe *lathe, const struct command *command)
{
    struct commands *commands = &lathe->commands;
    if (commands->waiting == MOST_WAITING) {
        answer(lathe, command, "too many commands are waiting; send it again later", NULL);
        return;
    }
    struct waiting_command *added = tw_alloc(1, sizeof *added);
    added->command = *command;
    *(commands->first ? &commands->last->next : &commands->first) = added;
    commands->last = added;
    commands->waiting++;
    commands_advance(lathe, NULL);
}

void commands_free(struct commands *commands)
{
    while (commands->first)
        drop_first(commands);
    for (size_t i = 0; i < KEPT_COMMAND_IDS; i++)
        free(commands->ids[i]);
}
