/* The --seconds option of the commands that otherwise run until they are interrupted. */
#ifndef TURNWATCH_GATEWAY_CLI_DURATION_H
#define TURNWATCH_GATEWAY_CLI_DURATION_H

#include "gateway/cli/arguments.h"

#define SECONDS_OPTION                                                                             \
    {                                                                                              \
        .name = "seconds", .value = "N", .help = "stop after this long"                            \
    }

/* The monotonic time at which to stop; INT64_MAX without the option. */
bool arguments_deadline(const struct arguments *arguments, int64_t *deadline_ns,
                        struct tw_error *err);

#endif
