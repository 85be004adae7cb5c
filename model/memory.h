/* Allocation that does not fail. Every input has a size limit, so running out of memory means
 * the machine is lost: these abort, and the supervisor starts the program again.
 * Release the results with free(). */
#ifndef TURNWATCH_MODEL_MEMORY_H
#define TURNWATCH_MODEL_MEMORY_H

#include <stddef.h>

#define TW_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Zeroed. */
void *tw_alloc(size_t count, size_t size) __attribute__((returns_nonnull));

/* What is added is not zeroed. */
void *tw_resize(void *memory, size_t count, size_t size) __attribute__((returns_nonnull));

/* The copy is followed by a NUL, so it also serves for text. */
void *tw_duplicate(const void *bytes, size_t size) __attribute__((returns_nonnull));

#endif
