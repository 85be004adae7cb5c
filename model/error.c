#include "model/error.h"

#include <stdarg.h>

#include "model/text.h"

void tw_error_set(struct tw_error *err, enum tw_error_kind kind, const char *format, ...)
{
    struct tw_error made = {.kind = kind}; /* the arguments may point into *err */
    va_list arguments;
    va_start(arguments, format);
    tw_text_vappend(made.text, sizeof made.text, format, arguments);
    va_end(arguments);
    *err = made;
}

void tw_error_prefix(struct tw_error *err, const char *format, ...)
{
    char place[sizeof err->text] = "";
    va_list arguments;
    va_start(arguments, format);
    tw_text_vappend(place, sizeof place, format, arguments);
    va_end(arguments);
    tw_error_set(err, err->kind, "%s: %s", place, err->text);
}
