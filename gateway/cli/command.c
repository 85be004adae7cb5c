#include "gateway/cli/command.h"

#include <string.h>

#include "model/text.h"

#define COMMAND(name) extern const struct command name;
#include "command_list.inc"
#undef COMMAND

#define COMMAND(name) &(name),
const struct command *const commands[] = {
#include "command_list.inc"
    NULL,
};

const struct command *command_find(const char *name, struct tw_error *err)
{
    struct tw_suggestion suggestion = {.typed = name};
    for (const struct command *const *command = commands; *command; command++) {
        if (strcmp((*command)->name, name) == 0)
            return *command;
        tw_suggestion_offer(&suggestion, (*command)->name);
    }
    tw_error_set(err, TW_ERROR_INPUT, "turnwatch: unknown command '%s'; %s", name,
                 tw_suggestion_mend(&suggestion));
    return NULL;
}

void command_print_overview(FILE *out)
{
    static const char *const titles[GROUP_COUNT] = {
        [GROUP_GATEWAY] = "At the lathe",
        [GROUP_MODELS] = "Models and recordings",
        [GROUP_TRYING] = "Without a lathe",
    };
    fputs("turnwatch predicts surface roughness from cutting forces and publishes it over MQTT.\n"
          "\nUsage: turnwatch COMMAND [ARGUMENTS]\n",
          out);
    for (enum command_group group = 0; group < GROUP_COUNT; group++) {
        fprintf(out, "\n%s:\n", titles[group]);
        for (const struct command *const *command = commands; *command; command++) {
            if ((*command)->group == group)
                fprintf(out, "  %-10s %s\n", (*command)->name, (*command)->summary);
        }
    }
    fputs("\n'turnwatch COMMAND --help' describes a command; 'turnwatch --version' gives the "
          "version.\nExit status: 0, 1 for a failure at run time, 2 for bad usage or input.\n",
          out);
}

void command_print_help(const struct command *command, FILE *out)
{
    fprintf(out, "turnwatch %s: %s\n\nUsage: turnwatch %s%s%s%s\n", command->name, command->summary,
            command->name, command->options ? " [OPTIONS]" : "", command->operands ? " " : "",
            command->operands ? command->operands : "");
    if (command->options)
        fputs("\nOptions:\n", out);
    for (const struct command_option *option = command->options; option && option->name; option++) {
        char spelling[64] = "";
        if (option->letter)
            tw_text_format(spelling, sizeof spelling, "-%c, ", option->letter);
        tw_text_append(spelling, sizeof spelling, "--%s %s", option->name,
                       option->value ? option->value : "");
        fprintf(out, "  %-24s %s\n", spelling, option->help);
    }
    if (command->details)
        fprintf(out, "\n%s", command->details);
}
