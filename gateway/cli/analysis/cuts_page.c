#include "gateway/cli/analysis/cuts_page.h"

#include <string.h>

#include "gateway/cli/analysis/analysis.h"
#include "gateway/cli/workbench/html.h"
#include "gateway/cli/workbench/plot.h"
#include "gateway/cli/workbench/report.h"
#include "model/text.h"

enum { PLOT_HEIGHT = 240, MOST_LABELS = 40 };

static void mark_cuts(const struct plot *plot, const struct listing *listing)
{
    for (size_t i = 0; i < listing->kept_count; i++) {
        const double *cut = listing->kept[i];
        double start_s = cut[COLUMN_START], end_s = start_s + cut[COLUMN_DURATION];
        plot_box(plot, (struct plot_point){start_s, plot->y.min},
                 (struct plot_point){end_s, plot->y.max}, PLOT_GREY, 0.14);
        if (i % (listing->kept_count / MOST_LABELS + 1) != 0)
            continue;
        char label[32];
        tw_text_format(label, sizeof label, "%s%.0f", listing->kept_count < 10 ? "cut " : "",
                       cut[COLUMN_CUT]);
        double height = plot->y.max - 0.06 * (plot->y.max - plot->y.min);
        plot_label(plot, (struct plot_point){(start_s + end_s) / 2, height}, label);
    }
}

static void plot_axis_force(FILE *out, const struct analysis *analysis, enum tw_signal axis)
{
    static const char *const colours[OUTLINE_AXES] = {PLOT_GREEN, PLOT_ORANGE, PLOT_BLUE};
    static const char *const pale[OUTLINE_AXES] = {"#a6ddce", "#f0c7a6", "#a6cee4"};
    const struct outline *outline = analysis->outline;
    double start_s = recording_facts(analysis->recording)->start_s;

    /* One line that zigzags between each span's extremes fills the band between them. */
    struct plot_point means[OUTLINE_SPANS], band[2 * OUTLINE_SPANS];
    double range[2] = {0, 0};
    size_t count = 0;
    for (int64_t i = 0; i < OUTLINE_SPANS; i++) {
        const struct outline_span *span = &outline->spans[axis][i];
        if (span->count == 0)
            continue;
        double time_s = start_s + tw_seconds(i * outline->span_ns + outline->span_ns / 2);
        band[2 * count] = (struct plot_point){time_s, span->min};
        band[2 * count + 1] = (struct plot_point){time_s, span->max};
        means[count++] = (struct plot_point){time_s, span->sum / span->count};
        range[0] = fmin(range[0], span->min);
        range[1] = fmax(range[1], span->max);
    }
    range[1] += 0.08 * (range[1] - range[0]); /* for the labels */

    struct plot plot = {
        .out = out,
        .caption = tw_signals[axis].name,
        .width = PLOT_PAGE_WIDTH,
        .height = PLOT_HEIGHT,
        .x = {"time (s)", start_s, start_s + tw_seconds(outline->end_ns)},
        .y = plot_axis_around("force (N)", range, 2),
    };
    plot_begin(&plot);
    mark_cuts(&plot, analysis->listing);
    plot_line(&plot, band, 2 * count, pale[axis]);
    plot_line(&plot, means, count, colours[axis]);
    plot_end(&plot);
}

static void list_cuts(struct report *report, const struct listing *listing)
{
    const char *headings[LISTING_COLUMNS + 1] = {NULL};
    for (size_t i = 0, shown = 0; i < listing->column_count; i++) {
        if (listing->columns[i].is_shown)
            headings[shown++] = listing->columns[i].heading;
    }
    report_table_begin(report, headings);
    for (size_t cut = 0; cut < listing->kept_count; cut++) {
        for (size_t i = 0; i < listing->column_count; i++) {
            if (listing->columns[i].is_shown)
                report_decimals(report, listing->kept[cut][i], listing->columns[i].decimals);
        }
    }
    report_table_end(report);
    if (listing->kept_count < listing->cut_count)
        report_paragraph(report, "Only the first %zu are marked and listed.", listing->kept_count);
}

void cuts_page_write(FILE *out, const void *context)
{
    const struct analysis *analysis = context;
    const struct recording_facts *facts = recording_facts(analysis->recording);
    const struct listing *listing = analysis->listing;
    struct report report = {.out = out, .is_html = true};
    html_begin(out, basename(analysis->path));
    report_paragraph(&report, "%zu cut%s in %.4g s at %.5g Hz (%s).", listing->cut_count,
                     listing->cut_count == 1 ? "" : "s", tw_seconds(analysis->outline->end_ns),
                     facts->rate_hz, facts->format);

    report_section(&report, "Forces");
    report_paragraph(&report, "As recorded, with no zero taken. The pale band spans the samples, "
                              "the line is their mean, and the cuts are shaded.");
    for (enum tw_signal axis = TW_FX; axis <= TW_FZ; axis++) {
        if (facts->signals & tw_signal_bit(axis))
            plot_axis_force(out, analysis, axis);
    }
    if (listing->cut_count > 0) {
        report_section(&report, "Cuts");
        report_paragraph(&report, "Means over each cut's steady part, %s.",
                         analysis->settings.detector.fixed_zero ? "with no zero taken"
                                                                : "less the zero before it");
        list_cuts(&report, listing);
        spectra_report(analysis->spectra, &report);
    }
    html_end(out);
}
