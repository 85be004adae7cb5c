/* A command line, checked against its command's description. All strings are borrowed from argv. */
#ifndef TURNWATCH_GATEWAY_CLI_ARGUMENTS_H
#define TURNWATCH_GATEWAY_CLI_ARGUMENTS_H

#include <stdbool.h>
#include <stddef.h>

#include "gateway/cli/subcommand.h"
#include "model/error.h"
#include "model/record.h"
#include "model/units.h"

enum { MAX_ARGUMENTS = 64 };

struct assignment {
    char name[TW_NAME_SIZE];
    const char *value;
};

struct arguments {
    bool wants_help;
    size_t operand_count;
    const char *operands[MAX_ARGUMENTS];
    size_t assignment_count;
    struct assignment assignments[MAX_ARGUMENTS]; /* no name comes twice */
    size_t option_count;
    struct {
        const char *name;
        const char *value;
    } options[MAX_ARGUMENTS];
};

/* argv[0] is the command's name. */
bool arguments_parse(const struct subcommand *command, int argc, char **argv,
                     struct arguments *arguments, struct tw_error *err);

bool arguments_has(const struct arguments *arguments, const char *option);

/* NULL if the option was not given, or not that many times. */
const char *arguments_value(const struct arguments *arguments, const char *option);
const char *arguments_nth_value(const struct arguments *arguments, const char *option, size_t n);

/* These leave *value alone if the option was not given. */
bool arguments_number(const struct arguments *arguments, const char *option, double min, double max,
                      double *value, struct tw_error *err);
bool arguments_integer(const struct arguments *arguments, const char *option, int min, int max,
                       int *value, struct tw_error *err);

/* Inches if --inch was given, and else `otherwise`. */
enum tw_units arguments_units(const struct arguments *arguments, enum tw_units otherwise);

/* Splits "name=value" at its first '='. */
bool assignment_parse(const char *word, struct assignment *assignment, struct tw_error *err);

/* Sets it in the record: `tool` and `material` as text, all else as a plausible number. */
bool assignment_apply(const struct assignment *assignment, const struct tw_display *typed_as,
                      struct tw_record *record, struct tw_error *err);

#endif
