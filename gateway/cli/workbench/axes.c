#include "gateway/cli/workbench/axes.h"

#include <math.h>

#include "model/signal.h"

/* Shares of the main force. The radial force does pass it, in hard turning and with a worn edge. */
#define HIGHEST_FEED 1.2
#define HIGHEST_RADIAL 1.6

static double size_of(const struct tw_record *cut, enum tw_signal signal)
{
    return fabs(tw_signal_number(cut, signal));
}

static void add_ratio(struct axis_ratios *ratios, double ratio, double highest)
{
    if (!isfinite(ratio))
        return;
    ratios->cuts++;
    if (ratio > highest) {
        ratios->too_high++;
        ratios->log_sum += log(ratio);
    }
}

void axes_check_add(struct axes_check *check, const struct tw_record *cut)
{
    double ratio = size_of(cut, TW_FORCE_RATIO);
    if (isnan(ratio))
        return;
    add_ratio(&check->feed, ratio, HIGHEST_FEED);
    add_ratio(&check->radial, size_of(cut, TW_FX) / size_of(cut, TW_FZ), HIGHEST_RADIAL);
}

/* 0 unless most are too high. */
static double usual_excess(const struct axis_ratios *ratios)
{
    bool is_usual = 2 * ratios->too_high > ratios->cuts;
    return is_usual ? exp(ratios->log_sum / (double)ratios->too_high) : 0;
}

void axes_check_explain(const struct axes_check *check, const char *path, FILE *out)
{
    double radial = usual_excess(&check->radial), feed = usual_excess(&check->feed);
    if (radial == 0 && feed == 0)
        return;
    const struct tw_signal_info *axis = &tw_signals[radial > feed ? TW_FX : TW_FY];
    fprintf(out,
            "%s: warning: the axes may be swapped: the %s %s is about %.1f times the main force "
            "fz_n, which is rare in turning; if they are, name them with --column fz_n=HEADER "
            "--column %s=HEADER\n",
            path, axis->label, axis->name, fmax(radial, feed), axis->name);
}
