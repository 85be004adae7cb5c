/* One cutting edge: how much it has cut, how its forces have grown, and the wear that they show.
 * docs/learning-method.md has the method, and docs/accuracy.md its figures. */
#ifndef TURNWATCH_MODEL_LEARN_EDGE_H
#define TURNWATCH_MODEL_LEARN_EDGE_H

#include "model/learn/setting.h"
#include "model/learn/wear_trend.h"
#include "model/model.h"

#define TW_WEAR_MODEL "wear"

enum { TW_EDGE_JOBS = 32 }; /* remembered at one time; the longest unused gives way */

/* `= {0}` is a new edge. It holds no pointer, so assignment copies it. */
struct tw_edge {
    double cutting_time_s, chip_volume_cm3;

    /* Private. */
    struct tw_edge_force {
        double excess;    /* the growth less 1, as last known */
        double unknown_s; /* the cutting time since then */
        bool known;       /* in the last window */
    } forces[TW_FORCES];
    bool starts_cut; /* and for so long; neither is saved */
    double starting_s;
    size_t job_count;
    struct tw_edge_job {
        struct tw_setting setting;
        char material[TW_NAME_SIZE];
        double last_used_s;
        double baselines[TW_FORCES];  /* the specific force of this edge when new */
        double baseline_s[TW_FORCES]; /* the cutting time behind each */
    } jobs[TW_EDGE_JOBS];
    struct tw_wear_trend trend;
    struct tw_wear_past past;

    /* The caller keeps these. */
    int64_t parts;
    int64_t first_cut; /* no cut with a lower number was its work */
};

/* Makes it the same tool's next edge: new, but for the memory of how the earlier ones wore. */
void tw_edge_renew(struct tw_edge *edge);

/* Call it before a cut's first window, so that its growth owes nothing to the cut before. */
void tw_edge_begin_cut(struct tw_edge *edge);

/* Takes one window of steady cutting: its job, `material` if any, and forces.
 * `wear` predicts flank_wear_mm, as TW_WEAR_MODEL does, or is NULL. Does not allocate. */
void tw_edge_step(struct tw_edge *edge, const struct tw_model *wear, const struct tw_record *window,
                  double duration_s);

/* Sets cutting_time_s, chip_volume_cm3, and those of fx_growth, fy_growth and fz_growth that the
 * last window gave; it removes the others. A job has none for its first 2 s. */
void tw_edge_describe(const struct tw_edge *edge, struct tw_record *record);

/* The flank wear that a record's growths show. False if it lacks an input of the model. */
bool tw_estimate_wear(const struct tw_model *wear, const struct tw_record *inputs,
                      struct tw_estimate *estimate);

/* Adds flank_wear_mm with its _low and _high, none of them below 0. If `limits` has a limit for
 * it, adds its _risk and, when the trend or earlier edges support one, remaining_life_s of cutting
 * time. `record` is a window or cut that tw_edge_describe has been given. Returns false, and adds
 * nothing, if it lacks an input of the model. */
bool tw_edge_describe_wear(const struct tw_edge *edge, const struct tw_model *wear,
                           const struct tw_record *limits, struct tw_record *record);

/* One line of JSON, which every later release will load. The caller frees it. */
char *tw_edge_save(const struct tw_edge *edge);

/* Leaves *edge as it was if it refuses the text. */
bool tw_edge_load(struct tw_edge *edge, const char *text, size_t size, struct tw_error *err);

#endif
