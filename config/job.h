/* The `job` map. */
#ifndef TURNWATCH_CONFIG_JOB_H
#define TURNWATCH_CONFIG_JOB_H

#include "config/section.h"
#include "config/tools.h"

/* As section_number, within what is plausible for the signal of that name. */
bool section_signal(struct section *section, const char *name, double *value);

/* Offers each name that a job may have: the standard ones, and any factor of a configured model
 * that is outside the vocabulary, such as a hardness. */
void job_each_key(const struct tool_table *tools, void (*visit)(void *context, const char *key),
                  void *context);

void job_read(struct tw_record *job, struct section *root, const struct tool_table *tools);

#endif
