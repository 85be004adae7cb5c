#include "gateway/outputs/msgpack.h"

#include <assert.h>
#include <endian.h>
#include <float.h>
#include <math.h>
#include <msgpack.h>
#include <string.h>

#include "gateway/outputs/message.h"
#include "model/record_json.h"
#include "model/text.h"

static int append(void *context, const char *bytes, size_t size)
{
    struct packed *packed = context;
    assert(packed->size + size <= sizeof packed->bytes);
    memcpy(packed->bytes + packed->size, bytes, size);
    packed->size += size;
    return 0;
}

static msgpack_packer packer_for(struct packed *packed)
{
    packed->size = 0;
    return (msgpack_packer){.data = packed, .callback = append};
}

static void pack_text(msgpack_packer *packer, const char *text)
{
    msgpack_pack_str_with_body(packer, text, strlen(text));
}

/* msgpack-c 6 writes a whole double as an integer, which would change a key's type. */
static void pack_double(msgpack_packer *packer, double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    bits = htobe64(bits);
    packer->callback(packer->data, "\xcb", 1);
    packer->callback(packer->data, (const char *)&bits, sizeof bits);
}

static void pack_value(msgpack_packer *packer, struct tw_field field)
{
    switch (field.type) {
    case TW_NUMBER:
        pack_double(packer, field.number);
        break;
    case TW_INTEGER:
        msgpack_pack_int64(packer, field.integer);
        break;
    case TW_BOOLEAN:
        (field.boolean ? msgpack_pack_true : msgpack_pack_false)(packer);
        break;
    case TW_TEXT:
        pack_text(packer, field.text);
        break;
    }
}

void record_pack(const struct tw_record *record, struct packed *packed)
{
    msgpack_packer packer = packer_for(packed);
    msgpack_pack_map(&packer, record->count);
    for (size_t i = 0; i < record->count; i++) {
        struct tw_field field = tw_record_at(record, i);
        pack_text(&packer, field.key);
        pack_value(&packer, field);
    }
}

/* A published number has seven digits, which a float32 nearly always gives back. */
static bool survives_as_float(double number)
{
    return fabs(number) < FLT_MAX && message_round((float)number) == number;
}

bool record_pack_against(const struct tw_record *record, const struct tw_record *pattern,
                         struct packed *packed)
{
    if (record->count != pattern->count)
        return false;
    msgpack_packer packer = packer_for(packed);
    msgpack_pack_array(&packer, record->count);
    for (size_t i = 0; i < record->count; i++) {
        struct tw_field field = tw_record_at(record, i);
        struct tw_field expected = tw_record_at(pattern, i);
        if (field.type != expected.type || strcmp(field.key, expected.key) != 0)
            return false;
        if (tw_field_same_value(field, expected))
            msgpack_pack_nil(&packer);
        else if (field.type == TW_NUMBER && survives_as_float(field.number))
            msgpack_pack_float(&packer, (float)field.number);
        else
            pack_value(&packer, field);
    }
    return true;
}

static bool read_text(const msgpack_object *object, char *text, size_t size)
{
    const msgpack_object_str *string = &object->via.str;
    if (object->type != MSGPACK_OBJECT_STR || string->size == 0 || string->size >= size ||
        !tw_text_is_printable(string->ptr, string->size))
        return false;
    memcpy(text, string->ptr, string->size);
    text[string->size] = '\0';
    return true;
}

static bool read_value(const msgpack_object *object, const char *key, struct tw_record *record,
                       struct tw_error *err)
{
    bool is_float =
        object->type == MSGPACK_OBJECT_FLOAT32 || object->type == MSGPACK_OBJECT_FLOAT64;
    bool is_integer = object->type == MSGPACK_OBJECT_NEGATIVE_INTEGER ||
                      (object->type == MSGPACK_OBJECT_POSITIVE_INTEGER && object->via.i64 >= 0);
    char text[TW_LONGEST_TEXT];
    if (is_float && isfinite(object->via.f64))
        tw_record_set_number(record, key, object->via.f64);
    else if (is_integer)
        tw_record_set_integer(record, key, object->via.i64);
    else if (object->type == MSGPACK_OBJECT_BOOLEAN)
        tw_record_set_boolean(record, key, object->via.boolean);
    else if (read_text(object, text, sizeof text))
        tw_record_set_text(record, key, text);
    else
        return tw_refuse(err, "%s must be a finite number, a boolean or short printable text", key);
    return !record->overflowed || tw_refuse(err, "the message has too many keys; send fewer");
}

static bool read_entry(const msgpack_object_kv *entry, struct tw_record *record,
                       struct tw_error *err)
{
    char key[TW_LONGEST_KEY];
    if (!read_text(&entry->key, key, sizeof key))
        return tw_refuse(err, "a key is not short printable text; use the documented names");
    if (tw_record_has(record, key))
        return tw_refuse(err, "%s is given twice; keep one", key);
    return read_value(&entry->val, key, record, err);
}

static bool read_map(const msgpack_object *map, struct tw_record *record, struct tw_error *err)
{
    if (map->type != MSGPACK_OBJECT_MAP)
        return tw_refuse(err, "the message is not a map; send names with their values");
    bool ok = true;
    struct tw_error later;
    for (uint32_t i = 0; i < map->via.map.size; i++)
        ok = read_entry(&map->via.map.ptr[i], record, ok ? err : &later) && ok;
    return ok;
}

static bool read_array(const msgpack_object *array, const struct tw_record *pattern,
                       struct tw_record *record, struct tw_error *err)
{
    if (array->type != MSGPACK_OBJECT_ARRAY || array->via.array.size != pattern->count)
        return tw_refuse(err, "a stored message does not match its pattern");
    *record = *pattern;
    for (size_t i = 0; i < pattern->count; i++) {
        msgpack_object value = array->via.array.ptr[i];
        struct tw_field expected = tw_record_at(pattern, i);
        if (value.type == MSGPACK_OBJECT_FLOAT32)
            value.via.f64 = message_round(value.via.f64);
        if (value.type == MSGPACK_OBJECT_NIL)
            continue;
        if (!read_value(&value, expected.key, record, err))
            return false;
        if (expected.type == TW_NUMBER && value.type != MSGPACK_OBJECT_FLOAT32) /* msgpack-c 6 */
            tw_record_set_number(record, expected.key, tw_record_number(record, expected.key));
    }
    return true;
}

bool record_unpack_against(const void *bytes, size_t size, const struct tw_record *pattern,
                           struct tw_record *record, struct tw_error *err)
{
    tw_record_clear(record);
    msgpack_unpacked unpacked;
    msgpack_unpacked_init(&unpacked);
    size_t used = 0;
    bool ok;
    if (msgpack_unpack_next(&unpacked, bytes, size, &used) != MSGPACK_UNPACK_SUCCESS ||
        used != size)
        ok = tw_refuse(err, "the message is not one MessagePack map; check how it is encoded");
    else if (pattern)
        ok = read_array(&unpacked.data, pattern, record, err);
    else
        ok = read_map(&unpacked.data, record, err);
    msgpack_unpacked_destroy(&unpacked);
    return ok;
}

bool record_unpack(const void *bytes, size_t size, struct tw_record *record, struct tw_error *err)
{
    return record_unpack_against(bytes, size, NULL, record, err);
}
