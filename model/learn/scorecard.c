#include "model/learn/scorecard.h"

#include <math.h>

/* A miss by this many times the interval's half-width is one by far. */
#define FAR 1.5

static double distance(double from, double to, bool logarithmic)
{
    return fabs(logarithmic ? log(to) - log(from) : to - from);
}

static enum tw_miss miss_of(const struct tw_estimate *predicted, double measured, bool logarithmic)
{
    if (measured >= predicted->low && measured <= predicted->high)
        return TW_HIT;
    double reach = distance(predicted->value, predicted->high, logarithmic);
    return distance(predicted->value, measured, logarithmic) > FAR * reach ? TW_MISSED_BY_FAR
                                                                           : TW_MISSED;
}

void tw_scorecard_add(struct tw_scorecard *card, const struct tw_estimate *predicted,
                      double measured, bool logarithmic)
{
    enum tw_miss miss = miss_of(predicted, measured, logarithmic);
    card->recent[card->parts++ % TW_RECENT_PARTS] = miss;
    card->covered += miss == TW_HIT;
    if (measured != 0) {
        card->nonzero_parts++;
        card->relative_errors += fabs((predicted->value - measured) / measured);
    }
}

static double percent(double amount, int64_t count)
{
    return count > 0 ? 100 * amount / (double)count : NAN;
}

struct tw_learner_score tw_scorecard_read(const struct tw_scorecard *card, const char *response)
{
    int misses = 0;
    int far_misses = 0;
    for (size_t i = 0; i < TW_RECENT_PARTS; i++) {
        misses += card->recent[i] != TW_HIT;
        far_misses += card->recent[i] == TW_MISSED_BY_FAR;
    }
    return (struct tw_learner_score){
        .response = response,
        .parts = card->parts,
        .accuracy = 100 - percent(card->relative_errors, card->nonzero_parts),
        .coverage = percent((double)card->covered, card->parts),
        .recent_misses = misses,
        .keeps_missing = misses >= 3 || far_misses >= 2,
    };
}
