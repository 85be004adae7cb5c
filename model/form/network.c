#include "model/form/network.h"

#include "model/form/json.h"

void tw_scaling_apply(const struct tw_scaling *scaling, size_t count, const double *x,
                      double *inputs)
{
    for (size_t j = 0; j < count; j++)
        inputs[j] = (x[j] - scaling->centres[j]) / scaling->scales[j];
}

bool tw_scaling_read(const json_t *centres, const json_t *scales, size_t count,
                     struct tw_scaling *scaling, struct tw_error *err)
{
    if (!tw_json_read_numbers(centres, "input_centres", scaling->centres, count, err) ||
        !tw_json_read_numbers(scales, "input_scales", scaling->scales, count, err))
        return false;
    for (size_t j = 0; j < count; j++) {
        if (scaling->scales[j] <= 0)
            return tw_refuse(err, "\"input_scales\" must be above 0; " TW_FIT_AGAIN);
    }
    return true;
}

bool tw_network_check_rows(const struct tw_recipe *recipe, const struct tw_trial *trial,
                           struct tw_error *err)
{
    size_t needed = recipe->lenient ? 3 : trial->factors->count + 5;
    return trial->conditions >= needed ||
           tw_refuse(err,
                     "too few rows: the form %s needs %zu different conditions, and there are %zu; "
                     "add runs, or use a simpler form",
                     recipe->form->name, needed, trial->conditions);
}
