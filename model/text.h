/* Bounded text, strict numbers, and help with misspelt names. */
#ifndef TURNWATCH_MODEL_TEXT_H
#define TURNWATCH_MODEL_TEXT_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

#include "model/error.h"

/* These always end the buffer with a NUL and never cut a UTF-8 character in two.
 * They return false if the text did not fit. */
bool tw_text_copy(char *buffer, size_t size, const char *text);
bool tw_text_format(char *buffer, size_t size, const char *format, ...) TW_PRINTF(3);
bool tw_text_append(char *buffer, size_t size, const char *format, ...) TW_PRINTF(3);
bool tw_text_vappend(char *buffer, size_t size, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

/* The same as "%s%s" and "%lld", for what is done at every window: after the pause between two,
 * printf has left the processor's caches, and is slow to come back. The digits live in `buffer`. */
bool tw_text_join(char *buffer, size_t size, const char *first, const char *second);
enum { TW_DIGITS_SIZE = 21 };
const char *tw_text_digits(long long number, char buffer[static TW_DIGITS_SIZE]);

/* What follows the prefix, or NULL if the text does not begin with it. */
const char *tw_text_after(const char *text, const char *prefix);
bool tw_text_ends_with(const char *text, const char *end);

/* `list` ends with NULL. */
bool tw_text_is_among(const char *text, const char *const *list);

/* Notepad and Excel begin UTF-8 with this. The function returns the text without it. */
#define TW_BYTE_ORDER_MARK "\xEF\xBB\xBF"
const char *tw_text_skip_mark(const char *text);

/* True for well-formed UTF-8 with no control character: safe for a log, topic or terminal. */
bool tw_text_is_printable(const char *text, size_t length);

/* True for printable text that is not empty and fits TW_NAME_SIZE. */
bool tw_text_is_name(const char *text);

/* Replaces, in place, each byte that would fail tw_text_is_printable with '?'. */
void tw_text_make_printable(char *text);

/* Accepts only a whole, finite decimal number: not "50x2", "1,5", "0x10", "nan" or " 1". */
bool tw_parse_number(const char *text, double *value);

/* Finds the known name that a user most likely meant. Set `typed`, zero the rest, and offer
 * each name. It borrows the strings. */
struct tw_suggestion {
    const char *typed;
    const char *nearest;   /* NULL while nothing is close */
    const char *in_inches; /* its inch key, if that is just as close */
    size_t distance;
    char choices[400];
};

void tw_suggestion_offer(struct tw_suggestion *suggestion, const char *name);

/* "did you mean 'x'?", or else "choose from a, b, c". The text lives in *suggestion. */
const char *tw_suggestion_mend(struct tw_suggestion *suggestion);

#endif
