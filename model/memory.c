#include "model/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *or_abort(void *memory)
{
    if (!memory) {
        fputs("turnwatch: out of memory\n", stderr);
        abort();
    }
    return memory;
}

void *tw_alloc(size_t count, size_t size)
{
    return or_abort(calloc(count ? count : 1, size));
}

void *tw_resize(void *memory, size_t count, size_t size)
{
    return or_abort(reallocarray(memory, count ? count : 1, size));
}

void *tw_duplicate(const void *bytes, size_t size)
{
    char *copy = or_abort(malloc(size + 1));
    if (size > 0)
        memcpy(copy, bytes, size);
    copy[size] = '\0';
    return copy;
}
