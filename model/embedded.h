/* Files compiled into the program by embed_files() in cmake/Embed.cmake. */
#ifndef TURNWATCH_MODEL_EMBEDDED_H
#define TURNWATCH_MODEL_EMBEDDED_H

#include <stddef.h>

/* A table of these ends with a NULL name. */
struct tw_embedded_file {
    const char *name; /* without its directory */
    const char *data; /* followed by a NUL that size does not count */
    size_t size;
};

#endif
