/* A config file, read whole and checked: everything that the gateway needs to start. */
#ifndef TURNWATCH_GATEWAY_SETUP_H
#define TURNWATCH_GATEWAY_SETUP_H

#include "adapters/devices.h"
#include "config/config.h"

enum { MAX_OUTPUTS = 4 };

struct setup {
    char *path;
    struct node *document;
    struct config config; /* with the devices' lifetimes in its pipeline settings */
    struct device_list devices;
    void *output_settings[MAX_OUTPUTS]; /* see run/output.h */
    char warnings[2048];                /* lines about what is allowed but probably not meant */
};

/* Touches no device, broker or state. The caller frees the result. */
struct setup *setup_load(const char *path, struct tw_error *err);
struct setup *setup_parse(const char *path, const char *text, size_t size, struct tw_error *err);
void setup_free(struct setup *setup);

/* The value of a key at the top of the file, or NULL. */
const struct node *setup_node(const struct setup *setup, const char *key);

/* With a `tools` table, refuses a tool that is not in it, unless the file's own job names that.
 * Its geometry and limits would be some other tool's. `name` is empty for none. */
bool setup_check_tool(const struct setup *setup, const char *name, struct tw_error *err);

/* Refuses a job with which the tool's model could never predict, naming what it lacks. */
bool setup_check_job(const struct setup *setup, const struct tw_record *job, struct tw_error *err);

#endif
