#include "model/prediction.h"

#include <gsl/gsl_cdf.h>
#include <math.h>
#include <string.h>

#include "model/form/form.h"
#include "model/record_text.h"
#include "model/signal.h"

double tw_estimate_risk(const struct tw_estimate *estimate, double limit)
{
    if (estimate->logarithmic && limit <= 0)
        return 1;
    /* In logarithms the value may lean below the middle, from which the tails are measured. */
    double middle = estimate->logarithmic ? sqrt(estimate->low * estimate->high) : estimate->value;
    double edge = limit > middle ? estimate->high : estimate->low;
    double to_limit = estimate->logarithmic ? log(limit / middle) : limit - middle;
    double to_edge = estimate->logarithmic ? log(edge / middle) : edge - middle;
    if (to_edge == 0)
        return estimate->value > limit;
    double t = to_limit / fabs(to_edge) * tw_t95(estimate->dof);
    return gsl_cdf_tdist_Q(t, estimate->dof);
}

const struct tw_estimate *tw_prediction_find(const struct tw_prediction *prediction,
                                             const char *name)
{
    for (size_t i = 0; i < prediction->count; i++) {
        if (strcmp(prediction->estimates[i].name, name) == 0)
            return &prediction->estimates[i];
    }
    return NULL;
}

void tw_prediction_describe(const struct tw_prediction *prediction, const struct tw_record *limits,
                            bool live, struct tw_record *record)
{
    for (size_t i = 0; i < prediction->count; i++) {
        const struct tw_estimate *estimate = &prediction->estimates[i];
        const char *name = estimate->name;
        const struct tw_signal_info *signal = tw_signal_find(name);
        bool name_is_taken = live && signal && signal->role != TW_ROLE_PREDICTED;
        tw_record_set_joined(record, name_is_taken ? "predicted_" : "", name, estimate->value);
        tw_record_set_joined(record, name, "_low", estimate->low);
        tw_record_set_joined(record, name, "_high", estimate->high);

        double limit = tw_record_number(limits, name);
        if (!isnan(limit))
            tw_record_set_joined(record, name, "_risk", tw_estimate_risk(estimate, limit));
    }
    tw_record_set_text(record, "model", prediction->model);
    if (!tw_prediction_find(prediction, "calibrated")) /* model files may name a response so */
        tw_record_set_boolean(record, "calibrated", prediction->calibrated);
    tw_record_set_boolean(record, "extrapolating", prediction->extrapolating);
    tw_record_set_integer(record, "parts_learned", prediction->parts_learned);
}

void tw_default_limits(struct tw_record *limits)
{
    tw_record_set_number(limits, tw_signals[TW_RA].name, 3.125);
    tw_record_set_number(limits, tw_signals[TW_RZ].name, 12.5);
    tw_record_set_number(limits, tw_signals[TW_FLANK_WEAR].name, 0.3);
}
