/* Corrects a model from the parts measured with one tool in one material.
 * docs/learning-method.md has the method, and docs/accuracy.md its figures.
 *
 * A learner is a function of its model and the order of its parts, and of nothing else. To correct
 * or withdraw a measurement, make a new learner and add the parts again. Memory and the time for a
 * part are bounded. Threads may share a learner while none of them adds to it. */
#ifndef TURNWATCH_MODEL_LEARN_LEARNER_H
#define TURNWATCH_MODEL_LEARN_LEARNER_H

#include "model/model.h"

struct tw_learner;

/* Borrows the model, which must outlive the learner. */
struct tw_learner *tw_learner_new(const struct tw_model *model);
void tw_learner_free(struct tw_learner *learner);

const struct tw_model *tw_learner_model(const struct tw_learner *learner);
int64_t tw_learner_parts(const struct tw_learner *learner);

/* Scores a part and then learns from it. `inputs` has the model's factors and, where known, the
 * job, forces, force_ratio, temperature_c and all that tw_edge_describe sets. `measured` has one or
 * more of the model's responses; its other keys are ignored, so the two may be one record.
 *
 * Refuses, and changes nothing, if the model cannot predict the cut, a measured value is
 * impossible, or there is none. */
bool tw_learner_add(struct tw_learner *learner, const struct tw_record *inputs,
                    const struct tw_record *measured, struct tw_error *err);

/* As tw_model_predict, which it repeats exactly for a response that was never measured; but a
 * measured Ra moves Rz, and the reverse.
 * What the learned parts have seen no longer counts as extrapolating. Does not allocate. */
bool tw_learner_predict(const struct tw_learner *learner, const struct tw_record *inputs,
                        struct tw_prediction *prediction, struct tw_error *err);

/* The same for a `proposed` cut, were it made with the edge as it is in the cut `now`. */
bool tw_learner_predict_change(const struct tw_learner *learner, const struct tw_record *now,
                               const struct tw_record *proposed, struct tw_prediction *prediction,
                               struct tw_error *err);

struct tw_span {
    double min, max; /* empty if min > max */
};

/* What has been seen of a factor or job value: by the model's rows, and by the learned parts. */
struct tw_seen {
    struct tw_span fitted, learned;
};

struct tw_seen tw_learner_seen(const struct tw_learner *learner, const char *name);

/* Whether the cut's edge is more worn than that of any learned part: by the growth of its forces,
 * or where that is not known by its cutting time. */
bool tw_learner_is_more_worn(const struct tw_learner *learner, const struct tw_record *cut);

/* True if a response that `measured` names has only one value, and that is so far off that it may
 * be a slip. It is set aside until a second comes, and calibrates nothing. */
bool tw_learner_awaits_second_part(const struct tw_learner *learner,
                                   const struct tw_record *measured);

/* In the usual shop roughness rises about as the feed does, and by geometry as its square. Which
 * holds here is not known beyond the highest feed that was measured. True if the model is
 * `general`, and the steeper rise would take the roughness predicted for this cut over the limit.
 */
bool tw_learner_outruns_feed(const struct tw_learner *learner, const struct tw_record *cut,
                             double roughness_um, double limit_um);

enum { TW_RECENT_PARTS = 6 };

/* How one response was predicted on this lathe, each part before it was learned. */
struct tw_learner_score {
    const char *response; /* borrowed from the model */
    int64_t parts;
    double accuracy, coverage; /* in percent; NAN until there is a part */
    int recent_misses;         /* outside the interval, among the last TW_RECENT_PARTS */
    bool keeps_missing;        /* three of those, or two that missed by far */
};

/* `response` counts as in tw_model_response_name. */
struct tw_learner_score tw_learner_score(const struct tw_learner *learner, size_t response);

/* True while some response keeps missing; *score is then that response's. */
bool tw_learner_keeps_missing(const struct tw_learner *learner, struct tw_learner_score *score);

#endif
