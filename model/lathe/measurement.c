#include "model/lathe/measurement.h"

#include <string.h>

#include "model/job.h"
#include "model/memory.h"
#include "model/text.h"

double number_with_suffix(const struct tw_record *record, const char *name, const char *suffix)
{
    char key[2 * TW_NAME_SIZE];
    tw_text_join(key, sizeof key, name, suffix);
    return tw_record_number(record, key);
}

void measurement_make(const struct tw_record *cut, const struct tw_record *values,
                      struct tw_record *measurement)
{
    static const char *const suffixes[] = {"", "_low", "_high"};
    tw_record_clear(measurement);
    tw_record_set_integer(measurement, "cut", tw_record_integer(cut, "cut"));
    if (tw_record_integer(cut, "part") != 0)
        tw_record_set_integer(measurement, "part", tw_record_integer(cut, "part"));
    tw_record_set_text(measurement, "surface", tw_record_text(cut, "surface"));
    tw_record_set_text(measurement, "tool", tw_record_text(cut, "tool"));
    tw_record_set_text(measurement, "material", tw_record_text(cut, "material"));
    if (tw_record_boolean(cut, "unusual"))
        tw_record_set_boolean(measurement, "unusual", true);
    for (size_t i = 0; i < values->count; i++) {
        const char *name = tw_record_at(values, i).key;
        char key[2 * TW_NAME_SIZE];
        tw_text_join(key, sizeof key, MEASURED_PREFIX, name);
        tw_record_set_number(measurement, key, tw_record_number(values, name));
        for (size_t s = 0; s < TW_COUNT(suffixes); s++) {
            tw_text_join(key, sizeof key, name, suffixes[s]);
            tw_record_set_number(measurement, key, tw_record_number(cut, key));
        }
    }
    if (values->count == 0)
        tw_record_set_boolean(measurement, "withdrawn", true);
}

const char *measurement_response(const char *key)
{
    return tw_text_after(key, MEASURED_PREFIX);
}

void measurement_values(const struct tw_record *measurement, struct tw_record *values)
{
    tw_record_clear(values);
    for (size_t i = 0; i < measurement->count; i++) {
        struct tw_field field = tw_record_at(measurement, i);
        field.key = measurement_response(field.key);
        if (field.key)
            tw_record_set(values, field);
    }
}

bool is_same_surface(const struct tw_record *a, const struct tw_record *b)
{
    return strcmp(tw_job_name(a, "surface"), tw_job_name(b, "surface")) == 0;
}

bool measured_cut_teach(const struct measured_cut *measured, struct tw_learner *learner,
                        struct tw_error *err)
{
    if (tw_record_boolean(&measured->cut, "overloaded"))
        return tw_refuse(err, "the amplifier was overloaded in that cut");
    if (tw_record_boolean(&measured->cut, "unusual") ||
        tw_record_boolean(&measured->measurement, "unusual"))
        return tw_refuse(err, "that cut was unusual, so it says nothing of the usual ones");
    struct tw_record values;
    measurement_values(&measured->measurement, &values);
    return tw_learner_add(learner, &measured->cut, &values, err);
}
