#include "gateway/cli/analysis/tally.h"

#include "model/pipeline/milling.h"

#define NO_ZERO_HINT "if the file has no air in it, add --no-zero"

#define LIGHT_ABOVE 0.35         /* of entry_n */
#define CREEP_NS (2 * TW_SECOND) /* after a cut, for which a light load means nothing */
#define MOSTLY_UNSTEADY 4        /* times the steady part */

static void omit(struct tally *tally, enum omission why, int64_t time_ns)
{
    struct omitted *omitted = &tally->omitted[why];
    if (omitted->count < TALLY_TIMES)
        omitted->times_ns[omitted->count] = time_ns;
    omitted->count++;
}

static void end_engagement(struct tally *tally, bool zero_has_moved)
{
    struct engagement *engagement = &tally->engagement;
    bool is_short = engagement->end_ns - engagement->start_ns < 3 * tally->settings->settle_ns;
    if (engagement->is_open && !engagement->is_accounted_for)
        omit(tally,
             zero_has_moved ? OMITTED_NEW_ZERO
             : is_short     ? OMITTED_SHORT
                            : OMITTED_UNSTEADY,
             engagement->start_ns);
    engagement->is_open = engagement->is_accounted_for = false;
}

static void watch_for_light_load(struct tally *tally, const struct tw_window *window)
{
    double square = 0;
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++) {
        double force = tw_signal_number(&window->signals, axis);
        square += isnan(force) ? 0 : force * force;
    }
    int64_t left_ns = tally->engagement.end_ns, settle_ns = tally->settings->settle_ns;
    bool is_loaded = sqrt(square) > LIGHT_ABOVE * tally->settings->entry_n &&
                     (left_ns == 0 || window->end_ns - left_ns > CREEP_NS);
    if (!is_loaded && tally->light_ns >= settle_ns)
        omit(tally, OMITTED_LIGHT, window->end_ns - window->duration_ns - tally->light_ns);
    tally->light_ns = is_loaded ? tally->light_ns + window->duration_ns : 0;
}

static void tally_air(struct tally *tally, const struct tw_window *window)
{
    bool zero_has_moved = tally->has_seen_air && tw_vector_distance(window->zero, tally->air_zero) >
                                                     tally->settings->entry_n;
    end_engagement(tally, zero_has_moved);
    tally->air_zero = window->zero;
    tally->has_seen_air = true;
    /* Where the control says that the tool is not feeding, nothing is a cut. */
    if (window->motion == TW_MOTION_UNKNOWN && !tally->settings->fixed_zero)
        watch_for_light_load(tally, window);
}

static void tally_engagement(struct tally *tally, const struct tw_window *window)
{
    struct engagement *engagement = &tally->engagement;
    if (!engagement->is_open)
        engagement->start_ns = window->end_ns - window->duration_ns;
    engagement->is_open = true;
    engagement->end_ns = window->end_ns;
    engagement->is_accounted_for |= window->quality != TW_GOOD || window->zero_is_provisional;
    tally->light_ns = 0;
}

void tally_window(struct tally *tally, const struct tw_window *window)
{
    tally->quality_ns[window->quality] += window->duration_ns;
    tally->zero_n = tw_vector_length(window->zero);
    if (window->hum_n > tally->hum_n) {
        tally->hum_hz = window->hum_hz;
        tally->hum_n = window->hum_n;
    }
    if (window->state == TW_STATE_ENTRY)
        tally->entry_ns += window->duration_ns;
    if (window->state == TW_STATE_AIR)
        tally_air(tally, window);
    else if (window->state != TW_STATE_UNKNOWN)
        tally_engagement(tally, window);
}

void tally_cut(struct tally *tally, const struct tw_cut *cut)
{
    tally->cuts++;
    tally->engagement.is_accounted_for = true;
    int64_t unsteady_ns = cut->end_ns - cut->start_ns - cut->steady_ns;
    if (cut->steady_ns > 0 && unsteady_ns > MOSTLY_UNSTEADY * cut->steady_ns &&
        unsteady_ns > 3 * tally->settings->settle_ns)
        omit(tally, OMITTED_IN_PART, cut->start_ns);
    double load_n =
        hypot(tw_signal_number(&cut->signals, TW_FY), tw_signal_number(&cut->signals, TW_FZ));
    if (tally->zero_n > 2 * load_n)
        tally->suspect_zero_n = tally->zero_n;
}

static const char *problem_of(enum tw_quality quality)
{
    switch (quality) {
    case TW_NO_ZERO:
        return "no air came first to give the forces' zero; if there is some but it is brief, "
               "lower --settle-ms, and " NO_ZERO_HINT;
    case TW_LOW_MAIN_FORCE:
        return "fz_n was too small to be the main force; check the axes, and mend them with "
               "--column";
    case TW_IMPLAUSIBLE:
        return "the forces were absurd; check their columns and scales";
    case TW_NON_FINITE:
        return "some forces were missing";
    case TW_STALE:
        return "the times had gaps";
    default:
        return tw_milling_problem(quality);
    }
}

/* Looking for the first zero always takes a moment. */
static int64_t lost_ns(const struct tally *tally, enum tw_quality quality)
{
    bool is_usual = quality == TW_NO_ZERO && tally->quality_ns[TW_GOOD] > 0 &&
                    tally->quality_ns[quality] < 2 * tally->settings->settle_ns + TW_SECOND / 5;
    return is_usual || !problem_of(quality) ? 0 : tally->quality_ns[quality];
}

static void explain_absence(const struct tally *tally, FILE *out)
{
    const struct tw_detector_settings *settings = tally->settings;
    enum tw_quality worst = TW_GOOD;
    for (enum tw_quality quality = TW_GOOD; quality < TW_QUALITY_COUNT; quality++) {
        if (lost_ns(tally, quality) > lost_ns(tally, worst))
            worst = quality;
    }
    double settle_s = tw_seconds(settings->settle_ns);
    if (tally->length_ns < settings->settle_ns + TW_SECOND / 10)
        fprintf(out,
                "it lasts only %.3g s, and the forces must hold level for %g s; check the unit of "
                "its times, or lower --settle-ms\n",
                tw_seconds(tally->length_ns), settle_s);
    else if (worst != TW_GOOD)
        fprintf(out, "%s\n", problem_of(worst));
    else if (tally->entry_ns > 0)
        fprintf(out, "the forces rose, but never held level for %g s; lower --settle-ms%s\n",
                settle_s, settings->fixed_zero ? "" : ", or " NO_ZERO_HINT);
    else
        fprintf(out,
                "the forces never moved %g N from their zero; for volts give --scale, for a light "
                "cut lower --entry-n%s\n",
                settings->entry_n, settings->fixed_zero ? "" : ", and " NO_ZERO_HINT);
}

static void explain_omission(const struct tally *tally, enum omission why, const char *path,
                             FILE *out)
{
    static const struct {
        const char *what, *mend;
    } texts[OMISSION_COUNT] = {
        [OMITTED_SHORT] = {"left out as too short to settle", "lower --settle-ms"},
        [OMITTED_UNSTEADY] = {"left out as never steady", "lower --settle-ms, or see --report"},
        [OMITTED_NEW_ZERO] = {"taken for a move of the zero", "see --report"},
        [OMITTED_LIGHT] = {"taken for drift, as too light for a cut", "lower --entry-n"},
        [OMITTED_IN_PART] = {"listed by a steady part of under a fifth",
                             "lower --settle-ms, or see --report"},
    };
    const struct omitted *omitted = &tally->omitted[why];
    if (omitted->count == 0)
        return;
    fprintf(out, "%s: warning: %zu change%s of load %s %s (at", path, omitted->count,
            omitted->count == 1 ? "" : "s", omitted->count == 1 ? "was" : "were", texts[why].what);
    for (size_t i = 0; i < omitted->count && i < TALLY_TIMES; i++)
        fprintf(out, "%s %.1f", i > 0 ? "," : "",
                tally->start_s + tw_seconds(omitted->times_ns[i]));
    fprintf(out, " s%s); %s\n", omitted->count > TALLY_TIMES ? " and later" : "", texts[why].mend);
}

void tally_explain(struct tally *tally, const char *path, FILE *out)
{
    end_engagement(tally, false);
    if (tally->hum_n > LIGHT_ABOVE * tally->settings->entry_n)
        fprintf(out, "%s: mains hum of up to %.3g N at %g Hz was taken out\n", path, tally->hum_n,
                tally->hum_hz);
    if (tally->cuts == 0) {
        fprintf(out, "%s: no cut was found: ", path);
        explain_absence(tally, out);
        explain_omission(tally, OMITTED_NEW_ZERO, path, out);
        return;
    }
    for (enum omission why = 0; why < OMISSION_COUNT; why++)
        explain_omission(tally, why, path, out);
    for (enum tw_quality quality = TW_GOOD; quality < TW_QUALITY_COUNT; quality++) {
        if (lost_ns(tally, quality) > 0)
            fprintf(out, "%s: warning: %.1f s was left out: %s\n", path,
                    tw_seconds(tally->quality_ns[quality]), problem_of(quality));
    }
    if (tally->suspect_zero_n > 0)
        fprintf(out, "%s: warning: a level of %.0f N was taken for air; " NO_ZERO_HINT "\n", path,
                tally->suspect_zero_n);
}
