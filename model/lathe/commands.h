/* Takes commands one at a time and each id once, and answers each when it is stored. A kind of
 * command is a command_kind, listed in commands.c. */
#ifndef TURNWATCH_MODEL_LATHE_COMMANDS_H
#define TURNWATCH_MODEL_LATHE_COMMANDS_H

#include "model/lathe/lathe.h"

enum { KEPT_COMMAND_IDS = 1000, ID_SIZE = 192 };

/* The command whose turn it is. */
struct active_command {
    const struct command_kind *kind;
    struct tw_record fields; /* what was sent, less the id */
    struct tw_record reply;  /* what the answer should add */
    char id[ID_SIZE];        /* "<command> <id>"; empty if it has none */
    char digest[DIGEST_SIZE];

    /* Of a measurement. */
    struct measured_cut measured;
    struct tw_record replaced;
    bool is_stored;
};

enum command_step { COMMAND_REFUSED, COMMAND_WAITS, COMMAND_DONE };

struct command_kind {
    const char *name;
    bool needs_no_state;

    /* Checks the fields, and acts. A refusal must leave everything as it was. */
    bool (*begin)(struct lathe *lathe, struct active_command *command, struct tw_error *err);

    /* For a command that takes effect only once it is stored: `begin` starts a task, and this gets
     * each one that comes back. Without it, the answer waits until the rows so far are safe. */
    enum command_step (*resume)(struct lathe *lathe, struct active_command *command,
                                const struct store_task *task, struct tw_error *err);
};

extern const struct command_kind job_command, tool_change_command, ack_command, zero_command,
    measurement_command, relearn_command;

/* Starts as {0}. */
struct commands {
    size_t waiting;
    struct waiting_command *first, *last;
    struct active_command *active; /* of the first; NULL until it has begun */

    size_t ids_seen;
    struct state_row *ids[KEPT_COMMAND_IDS]; /* a ring; each text is the digest of the values */
};

/* Leaves those that are waiting unanswered. */
void commands_free(struct commands *commands);

/* Call it with each task that comes back. */
void commands_advance(struct lathe *lathe, const struct store_task *task);

void commands_load_id(struct lathe *lathe, const struct state_row *row);
void commands_store_ids(const struct lathe *lathe);

/* The row that marks the command as obeyed, for the caller to free; NULL if it has no id. */
struct state_row *command_id_row(const struct active_command *command);

/* Refuses a field that is none of `known`, which ends with NULL. */
bool command_check_keys(const struct active_command *command, const char *const *known,
                        struct tw_error *err);

/* Puts in place of each inch key whose metric key is `known` that key, with its value converted. */
bool command_take_inches(struct active_command *command, const char *const *known,
                         struct tw_error *err);

/* Takes out an optional true or false. */
bool command_take_flag(struct active_command *command, const char *key, bool *flag,
                       struct tw_error *err);

/* Reads a field as a number that is plausible for the signal of its name. */
bool command_read_number(struct tw_field field, double *value, struct tw_error *err);

/* Reads a field as a name, which may have been sent as a whole number. */
bool command_read_name(struct tw_field field, char name[static TW_NAME_SIZE], struct tw_error *err);

#endif
