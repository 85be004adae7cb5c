#include "model/file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "model/memory.h"
#include "model/text.h"

char *tw_file_read(const char *path, size_t limit, size_t *size, struct tw_error *err)
{
    FILE *file = fopen(path, "rbe");
    if (!file) {
        tw_error_set(err, TW_ERROR_INPUT, "%s: cannot be opened: %s; check the path", path,
                     strerror(errno));
        return NULL;
    }

    /* A pipe has no size to ask for, and pages that are never written cost nothing. */
    char *bytes = tw_resize(NULL, limit + 1, 1);
    *size = fread(bytes, 1, limit + 1, file);
    int failure = ferror(file) ? errno : 0;
    fclose(file);
    if (failure == 0 && *size <= limit) {
        bytes[*size] = '\0';
        return tw_resize(bytes, *size + 1, 1);
    }

    free(bytes);
    if (failure != 0)
        tw_error_set(err, TW_ERROR_INPUT, "%s: cannot be read: %s; check the path", path,
                     strerror(failure));
    else
        tw_error_set(err, TW_ERROR_INPUT,
                     "%s: is larger than the limit of %zu KiB; check that it is the right file",
                     path, limit / 1024);
    return NULL;
}

bool tw_path_resolve(char *buffer, size_t size, const char *directory, const char *path)
{
    if (path[0] == '/' || !directory)
        return tw_text_copy(buffer, size, path);
    return tw_text_format(buffer, size, "%s/%s", directory, path);
}
