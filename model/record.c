#include "model/record.h"

#include <math.h>
#include <string.h>

/* Few keys share both their length and their first two letters, so a search seldom compares any
 * text but that of the key which it finds. */
static uint16_t tag_of(const char *key)
{
    size_t length = strlen(key);
    return length == 0 ? 0 : (uint16_t)(((size_t)key[0] * 31 + (size_t)key[1]) * 31 + length);
}

/* Returns record->count if the key is absent. */
static size_t index_of(const struct tw_record *record, const char *key)
{
    uint16_t tag = tag_of(key);
    for (size_t i = 0; i < record->count; i++) {
        const struct tw_record_slot *slot = &record->slots[i];
        if (slot->tag == tag && strcmp(record->text + slot->key, key) == 0)
            return i;
    }
    return record->count;
}

static uint16_t keep_text(struct tw_record *record, const char *text)
{
    uint16_t start = record->text_used;
    size_t size = strlen(text) + 1;
    memcpy(record->text + start, text, size);
    record->text_used = (uint16_t)(start + size);
    return start;
}

/* Returns false, having changed nothing, if there is no room. */
static bool store(struct tw_record *record, size_t index, struct tw_field field)
{
    bool is_new = index == record->count;
    size_t needed =
        (is_new ? strlen(field.key) + 1 : 0) + (field.type == TW_TEXT ? strlen(field.text) + 1 : 0);
    if (index == TW_RECORD_FIELDS || record->text_used + needed > TW_RECORD_TEXT)
        return false;

    struct tw_record_slot *slot = &record->slots[index];
    if (is_new) {
        slot->key = keep_text(record, field.key);
        slot->tag = tag_of(field.key);
        record->count++;
    }
    slot->type = field.type;
    switch (field.type) {
    case TW_NUMBER:
        slot->number = field.number;
        break;
    case TW_INTEGER:
        slot->integer = field.integer;
        break;
    case TW_BOOLEAN:
        slot->integer = field.boolean;
        break;
    case TW_TEXT:
        slot->integer = keep_text(record, field.text);
        break;
    }
    return true;
}

/* Wins back the room of replaced texts, so that a long-lived record never fills up. */
static bool store_by_rebuilding(struct tw_record *record, size_t index, struct tw_field field)
{
    struct tw_record rebuilt = {.overflowed = record->overflowed};
    for (size_t i = 0; i < record->count || i == index; i++) {
        if (!store(&rebuilt, i, i == index ? field : tw_record_at(record, i)))
            return false;
    }
    *record = rebuilt;
    return true;
}

void tw_record_clear(struct tw_record *record)
{
    record->count = 0;
    record->overflowed = false;
    record->text_used = 0;
}

void tw_record_set(struct tw_record *record, struct tw_field field)
{
    bool unknown = (field.type == TW_NUMBER && !isfinite(field.number)) ||
                   (field.type == TW_TEXT && (!field.text || !field.text[0]));
    if (unknown) {
        tw_record_remove(record, field.key);
        return;
    }
    size_t index = index_of(record, field.key);
    if (!store(record, index, field) && !store_by_rebuilding(record, index, field)) {
        tw_record_remove(record, field.key);
        record->overflowed = true;
    }
}

void tw_record_set_number(struct tw_record *record, const char *key, double value)
{
    tw_record_set(record, (struct tw_field){key, TW_NUMBER, .number = value});
}

void tw_record_set_integer(struct tw_record *record, const char *key, int64_t value)
{
    tw_record_set(record, (struct tw_field){key, TW_INTEGER, .integer = value});
}

void tw_record_set_boolean(struct tw_record *record, const char *key, bool value)
{
    tw_record_set(record, (struct tw_field){key, TW_BOOLEAN, .boolean = value});
}

void tw_record_set_text(struct tw_record *record, const char *key, const char *value)
{
    tw_record_set(record, (struct tw_field){key, TW_TEXT, .text = value});
}

void tw_record_remove(struct tw_record *record, const char *key)
{
    size_t index = index_of(record, key);
    if (index == record->count)
        return;
    record->count--;
    memmove(&record->slots[index], &record->slots[index + 1],
            (record->count - index) * sizeof record->slots[0]);
}

void tw_record_merge(struct tw_record *record, const struct tw_record *from)
{
    for (size_t i = 0; i < from->count; i++)
        tw_record_set(record, tw_record_at(from, i));
}

struct tw_field tw_record_at(const struct tw_record *record, size_t index)
{
    const struct tw_record_slot *slot = &record->slots[index];
    struct tw_field field = {.key = record->text + slot->key, .type = slot->type};
    switch (slot->type) {
    case TW_NUMBER:
        field.number = slot->number;
        break;
    case TW_INTEGER:
        field.integer = slot->integer;
        break;
    case TW_BOOLEAN:
        field.boolean = slot->integer != 0;
        break;
    case TW_TEXT:
        field.text = record->text + slot->integer;
        break;
    }
    return field;
}

bool tw_record_find(const struct tw_record *record, const char *key, struct tw_field *field)
{
    size_t index = index_of(record, key);
    if (index == record->count)
        return false;
    *field = tw_record_at(record, index);
    return true;
}

bool tw_record_has(const struct tw_record *record, const char *key)
{
    return index_of(record, key) < record->count;
}

double tw_record_number(const struct tw_record *record, const char *key)
{
    struct tw_field field;
    if (!tw_record_find(record, key, &field))
        return NAN;
    if (field.type == TW_INTEGER)
        return (double)field.integer;
    return field.type == TW_NUMBER ? field.number : NAN;
}

int64_t tw_record_integer(const struct tw_record *record, const char *key)
{
    struct tw_field field;
    return tw_record_find(record, key, &field) && field.type == TW_INTEGER ? field.integer : 0;
}

bool tw_record_boolean(const struct tw_record *record, const char *key)
{
    struct tw_field field;
    return tw_record_find(record, key, &field) && field.type == TW_BOOLEAN && field.boolean;
}

const char *tw_record_text(const struct tw_record *record, const char *key)
{
    struct tw_field field;
    return tw_record_find(record, key, &field) && field.type == TW_TEXT ? field.text : NULL;
}

bool tw_field_same_value(struct tw_field a, struct tw_field b)
{
    if (a.type != b.type)
        return false;
    switch (a.type) {
    case TW_NUMBER:
        return a.number == b.number;
    case TW_INTEGER:
        return a.integer == b.integer;
    case TW_BOOLEAN:
        return a.boolean == b.boolean;
    case TW_TEXT:
        return strcmp(a.text, b.text) == 0;
    }
    return false;
}

bool tw_record_equal(const struct tw_record *a, const struct tw_record *b)
{
    for (size_t i = 0; i < a->count; i++) {
        struct tw_field ours = tw_record_at(a, i);
        struct tw_field theirs;
        if (!tw_record_find(b, ours.key, &theirs) || !tw_field_same_value(ours, theirs))
            return false;
    }
    return a->count == b->count;
}
