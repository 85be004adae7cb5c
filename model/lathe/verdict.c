#include "model/lathe/verdict.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "model/memory.h"
#include "model/signal.h"

enum { KEPT_GLIMPSES = 64 };

const char *const verdict_names[] = {
    [VERDICT_GOOD] = "good",
    [VERDICT_UNKNOWN] = "unknown",
    [VERDICT_CHECK] = "check",
    [VERDICT_BAD] = "bad",
};

/* One window's prediction, judged while its limits are at hand. */
struct glimpse {
    double ra_um, low, high, ra_risk;
    double risk; /* the highest of all its limits; -1 with none */
    enum tw_severity severity;
    const char *label; /* of the signal with that risk; static */
    bool is_calibrated;
    bool outruns_feed; /* and has its severity from that alone */
};

/* Keeps every glimpse, then every second one, and so on, so the median needs bounded room. */
struct seen_surface {
    struct seen_surface *next;
    char name[TW_NAME_SIZE];
    int64_t stretch;
    bool is_limited;
    size_t windows, stride, count;
    struct glimpse glimpses[KEPT_GLIMPSES];
};

void findings_clear(struct findings *findings)
{
    for (struct seen_surface *surface; (surface = findings->surfaces); free(surface))
        findings->surfaces = surface->next;
    *findings = (struct findings){0};
}

void findings_note(struct findings *findings, enum verdict verdict, const char *format, ...)
{
    if (verdict <= findings->verdict)
        return;
    findings->verdict = verdict;
    findings->reason[0] = '\0';
    va_list arguments;
    va_start(arguments, format);
    tw_text_vappend(findings->reason, sizeof findings->reason, format, arguments);
    va_end(arguments);
}

static bool is_outdone(const struct findings *findings, const struct seen_surface *surface)
{
    for (const struct seen_surface *other = findings->surfaces; other; other = other->next) {
        if (strcmp(other->name, surface->name) == 0 &&
            (other->windows > surface->windows ||
             (other->windows == surface->windows && other->stretch > surface->stretch)))
            return true;
    }
    return false;
}

static void keep_longest_stretches(struct findings *findings)
{
    for (struct seen_surface **link = &findings->surfaces; *link;) {
        struct seen_surface *surface = *link;
        if (is_outdone(findings, surface)) {
            *link = surface->next;
            free(surface);
        } else {
            link = &surface->next;
        }
    }
}

static struct seen_surface *surface_of(struct findings *findings, const char *name, int64_t stretch)
{
    struct seen_surface *surface = findings->surfaces;
    while (surface && (surface->stretch != stretch || strcmp(surface->name, name) != 0))
        surface = surface->next;
    if (surface)
        return surface;
    keep_longest_stretches(findings);
    surface = tw_alloc(1, sizeof *surface);
    *surface = (struct seen_surface){.next = findings->surfaces, .stretch = stretch, .stride = 1};
    tw_text_copy(surface->name, sizeof surface->name, name);
    return findings->surfaces = surface;
}

static struct glimpse glimpse_of(const struct assessment *assessment)
{
    const struct tool_settings *settings = assessment->settings;
    const struct tw_prediction *prediction = &assessment->prediction;
    const struct tw_estimate *ra = tw_prediction_find(prediction, tw_signals[TW_RA].name);
    struct glimpse glimpse = {.ra_um = NAN,
                              .low = NAN,
                              .high = NAN,
                              .ra_risk = NAN,
                              .risk = -1,
                              .is_calibrated = prediction->calibrated};
    if (ra) {
        glimpse.ra_um = ra->value;
        glimpse.low = ra->low;
        glimpse.high = ra->high;
    }
    for (const struct tw_limit *limit = settings->limits;
         limit < settings->limits + settings->limit_count; limit++) {
        struct tw_verdict verdict;
        if (!tool_limits_surface(settings, limit) ||
            !tw_limit_judge(limit, TW_CLEAR, &(struct tw_record){0}, prediction, &verdict))
            continue;
        bool outruns_feed = verdict.severity == TW_CLEAR &&
                            tw_learner_outruns_feed(assessment->learner, assessment->signals,
                                                    verdict.value, verdict.limit);
        verdict.severity = outruns_feed ? TW_WARNING : verdict.severity;
        glimpse.ra_risk = verdict.estimate == ra ? verdict.risk : glimpse.ra_risk;
        if (verdict.severity > glimpse.severity ||
            (verdict.severity == glimpse.severity && verdict.risk > glimpse.risk)) {
            const struct tw_signal_info *signal = tw_signal_find(limit->signal);
            glimpse.risk = verdict.risk;
            glimpse.severity = verdict.severity;
            glimpse.outruns_feed = outruns_feed;
            glimpse.label = signal ? signal->label : "predicted value";
        }
    }
    return glimpse;
}

void findings_add_surface(struct findings *findings, const char *name, int64_t stretch,
                          const struct tool_settings *settings, const struct assessment *assessment)
{
    struct seen_surface *surface = surface_of(findings, name, stretch);
    for (size_t i = 0; i < settings->limit_count; i++)
        surface->is_limited |= tool_limits_surface(settings, &settings->limits[i]);
    if (!assessment || !assessment->learner || surface->windows++ % surface->stride != 0)
        return;
    surface->glimpses[surface->count++] = glimpse_of(assessment);
    if (surface->count < KEPT_GLIMPSES)
        return;
    surface->count /= 2;
    surface->stride *= 2;
    for (size_t i = 0; i < surface->count; i++)
        surface->glimpses[i] = surface->glimpses[2 * i];
}

bool findings_have_limits(const struct findings *findings)
{
    const struct seen_surface *surface = findings->surfaces;
    while (surface && !surface->is_limited)
        surface = surface->next;
    return surface != NULL;
}

static int compare_glimpses(const void *first, const void *second)
{
    const struct glimpse *a = first, *b = second;
    return isnan(a->ra_um) || isnan(b->ra_um) ? (a->risk > b->risk) - (a->risk < b->risk)
                                              : (a->ra_um > b->ra_um) - (a->ra_um < b->ra_um);
}

/* NULL if it has no glimpse. They must be sorted. */
static const struct glimpse *median_of(const struct seen_surface *surface)
{
    return surface->count > 0 ? &surface->glimpses[surface->count / 2] : NULL;
}

/* Also sorts each surface's glimpses. NULL if none has any. */
static const struct seen_surface *find_worst(struct findings *findings)
{
    const struct seen_surface *worst = NULL;
    for (struct seen_surface *surface = findings->surfaces; surface; surface = surface->next) {
        qsort(surface->glimpses, surface->count, sizeof *surface->glimpses, compare_glimpses);
        const struct glimpse *own = median_of(surface), *rival = worst ? median_of(worst) : NULL;
        if (own && (!rival || own->risk > rival->risk ||
                    (own->risk == rival->risk && own->ra_um > rival->ra_um)))
            worst = surface;
    }
    return worst;
}

static void judge_surface(struct findings *findings, const struct seen_surface *surface)
{
    const struct glimpse *median = median_of(surface);
    if (!surface->is_limited)
        return;
    if (!median)
        findings_note(findings, VERDICT_UNKNOWN, "No roughness was predicted for surface %s.",
                      surface->name);
    else if (!median->is_calibrated)
        findings_note(findings, VERDICT_UNKNOWN,
                      "Measure surface %s of a part, so that its prediction is calibrated.",
                      surface->name);
    else if (median->outruns_feed)
        findings_note(findings, VERDICT_CHECK,
                      "Surface %s was cut at a higher feed than any that has been measured.",
                      surface->name);
    else if (median->severity != TW_CLEAR)
        findings_note(findings, median->severity == TW_ALARM ? VERDICT_BAD : VERDICT_CHECK,
                      "The %s of surface %s %s outside its limit, at a risk of %.0f%%.",
                      median->label, surface->name, median->risk >= 0.5 ? "is probably" : "may be",
                      fmin(100 * median->risk, 99));
}

void findings_describe(struct findings *findings, struct tw_record *fields)
{
    keep_longest_stretches(findings);
    const struct seen_surface *worst_surface = find_worst(findings);
    const struct glimpse *worst = worst_surface ? median_of(worst_surface) : NULL;
    /* Among equal findings the first gives the reason, which should name the worst surface. */
    if (worst && worst->severity != TW_CLEAR)
        judge_surface(findings, worst_surface);
    for (const struct seen_surface *surface = findings->surfaces; surface; surface = surface->next)
        judge_surface(findings, surface);
    tw_record_set_text(fields, "verdict", verdict_names[findings->verdict]);
    tw_record_set_text(fields, "reason",
                       findings->verdict != VERDICT_GOOD ? findings->reason
                       : worst && worst->risk >= 0
                           ? "Every surface is within its limits, and every cut was as usual."
                           : "Every cut was as usual. No surface has a limit.");
    if (!worst || findings->finish_is_spoilt)
        return;
    tw_record_set_text(fields, "surface", worst_surface->name);
    tw_record_set_number(fields, "ra_um", worst->ra_um);
    tw_record_set_number(fields, "ra_um_low", worst->low);
    tw_record_set_number(fields, "ra_um_high", worst->high);
    tw_record_set_number(fields, "ra_um_risk", worst->ra_risk);
    tw_record_set_boolean(fields, "calibrated", worst->is_calibrated);
}
