/* A job is a record of `tool`, `material` and cutting conditions. */
#ifndef TURNWATCH_MODEL_JOB_H
#define TURNWATCH_MODEL_JOB_H

#include <stdbool.h>

#include "model/error.h"
#include "model/record.h"

/* Whether the key holds text rather than a number. */
bool tw_job_key_is_text(const char *key);

/* The text under a key such as `tool` or `material`; empty if there is none. */
const char *tw_job_name(const struct tw_record *job, const char *key);

/* Whether the key is `material` or one of the vocabulary's job values. */
bool tw_job_key_is_standard(const char *key);

/* True if a value that both know differs: a text at all, a number by more than a CNC's own
 * reports wander. Spindle speed, diameter and feed rate do not count, as they vary through a
 * facing cut at constant conditions. */
bool tw_job_differs(const struct tw_record *a, const struct tw_record *b);

/* Sets each value of `changes` in `job`, and removes from it what would contradict them: a new
 * spindle speed or feed rate replaces the cutting speed or feed that it gives. */
void tw_job_update(struct tw_record *job, const struct tw_record *changes);

#endif
