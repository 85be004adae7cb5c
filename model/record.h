/* A flat map from names to values: the one description of a message, a job or a table row.
 * Models and limits read from it by name, and every encoder walks it.
 *
 * A record owns its keys and texts and holds no pointer, so `= {0}` makes one, assignment copies
 * one, and there is nothing to free. A pointer into a record lasts until the record changes. */
#ifndef TURNWATCH_MODEL_RECORD_H
#define TURNWATCH_MODEL_RECORD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    TW_NAME_SIZE = 64, /* of a signal, model, tool or machine name, with its NUL */
    TW_RECORD_FIELDS = 128,
    TW_RECORD_TEXT = 4096, /* bytes for all keys and texts */
};

enum tw_type { TW_NUMBER, TW_INTEGER, TW_BOOLEAN, TW_TEXT };

/* One field, as it is handed in and out. */
struct tw_field {
    const char *key;
    enum tw_type type;
    union {
        double number; /* always finite */
        int64_t integer;
        bool boolean;
        const char *text;
    };
};

struct tw_record {
    size_t count;
    bool overflowed; /* a field did not fit and was left out */

    /* Private. */
    uint16_t text_used;
    struct tw_record_slot {
        uint16_t key, tag;
        enum tw_type type;
        union {
            double number;
            int64_t integer; /* also a boolean, or where a text starts */
        };
    } slots[TW_RECORD_FIELDS];
    char text[TW_RECORD_TEXT];
};

void tw_record_clear(struct tw_record *record);

/* Fields keep the order in which they were first set; setting one again replaces its value.
 * A number that is not finite, or a NULL or empty text, is unknown: it removes the key. */
void tw_record_set(struct tw_record *record, struct tw_field field);
void tw_record_set_number(struct tw_record *record, const char *key, double value);
void tw_record_set_integer(struct tw_record *record, const char *key, int64_t value);
void tw_record_set_boolean(struct tw_record *record, const char *key, bool value);
void tw_record_set_text(struct tw_record *record, const char *key, const char *value);
void tw_record_remove(struct tw_record *record, const char *key);

/* Sets every field of `from` in `record`. */
void tw_record_merge(struct tw_record *record, const struct tw_record *from);

struct tw_field tw_record_at(const struct tw_record *record, size_t index);
bool tw_record_find(const struct tw_record *record, const char *key, struct tw_field *field);
bool tw_record_has(const struct tw_record *record, const char *key);

/* A key that is absent or of another type gives NAN, 0, false or NULL. An integer is a number. */
double tw_record_number(const struct tw_record *record, const char *key);
int64_t tw_record_integer(const struct tw_record *record, const char *key);
bool tw_record_boolean(const struct tw_record *record, const char *key);
const char *tw_record_text(const struct tw_record *record, const char *key);

/* True for the same keys and values, in any order. */
bool tw_record_equal(const struct tw_record *a, const struct tw_record *b);

/* True for the same type and value, whatever the keys. */
bool tw_field_same_value(struct tw_field a, struct tw_field b);

#endif
