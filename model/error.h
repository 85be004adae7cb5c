/* How functions fail: they return false or NULL and fill in the caller's tw_error. */
#ifndef TURNWATCH_MODEL_ERROR_H
#define TURNWATCH_MODEL_ERROR_H

#define TW_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))

/* The values are the program's exit statuses. */
enum tw_error_kind {
    TW_ERROR_NONE = 0,
    TW_ERROR_RUNTIME = 1, /* a device, disk or network failed */
    TW_ERROR_INPUT = 2,   /* the user's file or arguments need mending */
};

struct tw_error {
    enum tw_error_kind kind;
    char text[768]; /* "place: what is wrong; the mend" */
};

void tw_error_set(struct tw_error *err, enum tw_error_kind kind, const char *format, ...)
    TW_PRINTF(3);

/* Puts "<place>: " before the text, so that each layer can add what it knows. */
void tw_error_prefix(struct tw_error *err, const char *format, ...) TW_PRINTF(2);

/* For `return tw_fail(err, ...)`. Macros, so that static analysis sees the false. */
#define tw_fail(err, ...) (tw_error_set(err, TW_ERROR_RUNTIME, __VA_ARGS__), 0)
#define tw_refuse(err, ...) (tw_error_set(err, TW_ERROR_INPUT, __VA_ARGS__), 0)

#endif
