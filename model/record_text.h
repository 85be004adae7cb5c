/* Apart from record.h, which is installed and so promises all that it declares. */
#ifndef TURNWATCH_MODEL_RECORD_TEXT_H
#define TURNWATCH_MODEL_RECORD_TEXT_H

#include <string.h>

#include "model/record.h"
#include "model/text.h"

/* Whether the record has just this text under the key. */
static inline bool tw_record_says(const struct tw_record *record, const char *key, const char *text)
{
    const char *found = tw_record_text(record, key);
    return found && strcmp(found, text) == 0;
}

/* Sets a number under a key that is made of two pieces, such as "ra_um" and "_low". */
static inline void tw_record_set_joined(struct tw_record *record, const char *start,
                                        const char *end, double value)
{
    char key[2 * TW_NAME_SIZE];
    tw_text_join(key, sizeof key, start, end);
    tw_record_set_number(record, key, value);
}

#endif
