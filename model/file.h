/* Reading a small file whole. */
#ifndef TURNWATCH_MODEL_FILE_H
#define TURNWATCH_MODEL_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include "model/error.h"

/* Returns the bytes, followed by a NUL that *size does not count; the caller frees them.
 * A file of more than `limit` bytes is refused. Errors begin with the path. */
char *tw_file_read(const char *path, size_t limit, size_t *size, struct tw_error *err);

/* Writes `path` as seen from `directory`, which may be NULL. False if it does not fit. */
bool tw_path_resolve(char *buffer, size_t size, const char *directory, const char *path);

#endif
