/* Strict reading of stored JSON: model files, edges and references. */
#ifndef TURNWATCH_MODEL_FORM_JSON_H
#define TURNWATCH_MODEL_FORM_JSON_H

#include <jansson.h>
#include <stdbool.h>

#include "model/error.h"

/* json_unpack() with our errors. End an object's format with '!' to refuse unknown keys. */
bool tw_json_unpack(json_t *json, struct tw_error *err, const char *format, ...);

/* Refuses all but a list of `min` to `max` items. `key` names it in the error. */
bool tw_json_check_list(const json_t *json, const char *key, size_t min, size_t max,
                        struct tw_error *err);

/* A list of exactly `count` numbers. */
bool tw_json_read_numbers(const json_t *json, const char *key, double *numbers, size_t count,
                          struct tw_error *err);
json_t *tw_json_numbers(const double *numbers, size_t count);

#define TW_FIT_AGAIN "restore the file, or fit the model again"

#endif
