#include "model/form/json.h"

#include <stdarg.h>

bool tw_json_unpack(json_t *json, struct tw_error *err, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    json_error_t error;
    int status = json_vunpack_ex(json, &error, 0, format, arguments);
    va_end(arguments);
    return status == 0 || tw_refuse(err, "%s; " TW_FIT_AGAIN, error.text);
}

bool tw_json_check_list(const json_t *json, const char *key, size_t min, size_t max,
                        struct tw_error *err)
{
    if (json_is_array(json) && json_array_size(json) >= min && json_array_size(json) <= max)
        return true;
    if (min == max)
        return tw_refuse(err, "\"%s\" must be a list of %zu; " TW_FIT_AGAIN, key, min);
    return tw_refuse(err, "\"%s\" must be a list of %zu to %zu; " TW_FIT_AGAIN, key, min, max);
}

bool tw_json_read_numbers(const json_t *json, const char *key, double *numbers, size_t count,
                          struct tw_error *err)
{
    if (!tw_json_check_list(json, key, count, count, err))
        return false;
    for (size_t i = 0; i < count; i++) {
        const json_t *item = json_array_get(json, i);
        if (!json_is_number(item))
            return tw_refuse(err, "\"%s\" must hold only numbers; " TW_FIT_AGAIN, key);
        numbers[i] = json_number_value(item);
    }
    return true;
}

json_t *tw_json_numbers(const double *numbers, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(list, json_real(numbers[i]));
    return list;
}
