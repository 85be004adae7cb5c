#include "gateway/workbench/predicted_rows.h"

#include "gateway/workbench/cuts.h"
#include "gateway/workbench/inputs.h"

static bool choose_columns(struct cuts *cuts, const struct tw_model *model, bool needs_measurements,
                           struct tw_error *err)
{
    for (size_t i = 0; i < tw_model_factor_count(model); i++) {
        const char *name = tw_model_factor(model, i)->name;
        if (cuts_need(cuts, name, err))
            continue;
        if (!cuts_have(cuts, name))
            tw_text_append(err->text, sizeof err->text, " (or add %s=VALUE for all rows)", name);
        return false;
    }
    bool has_measurements = false;
    for (size_t i = 0; i < tw_model_response_count(model); i++) {
        const char *name = tw_model_response_name(model, i);
        if (cuts_have(cuts, name) && !cuts_need(cuts, name, err))
            return false;
        has_measurements |= cuts_have(cuts, name);
    }
    return has_measurements || !needs_measurements ||
           cuts_need(cuts, tw_model_response_name(model, 0), err);
}

static enum row_outcome predict_row(const struct tw_model *model, struct predicted_row *row)
{
    if (tw_model_predict(model, &row->cut, &row->prediction, &row->error))
        return ROW_PREDICTED;
    for (size_t i = 0; i < tw_model_factor_count(model); i++) {
        if (!tw_record_has(&row->cut, tw_model_factor(model, i)->name))
            return ROW_INCOMPLETE;
    }
    return ROW_REFUSED;
}

static bool run_rows(struct cuts *cuts, const struct tw_model *model,
                     const struct row_consumer *consumer, struct tw_error *err)
{
    struct predicted_row row = {.path = rows_path(table_rows(cuts->table))};
    bool predicted_any = false;
    enum table_status status;
    while ((status = cuts_next(cuts, &row.cut, &row.error)) != TABLE_END) {
        if (status == TABLE_FAILED) {
            *err = row.error;
            return false;
        }
        row.line = table_line(cuts->table);
        row.outcome = status == TABLE_ROW ? predict_row(model, &row) : ROW_UNREADABLE;
        if (row.outcome == ROW_INCOMPLETE || row.outcome == ROW_REFUSED)
            cuts_locate(cuts, &row.error);
        predicted_any |= row.outcome == ROW_PREDICTED;
        if (!consumer->take(consumer->context, &row, err))
            return false;
    }
    return predicted_any || tw_refuse(err, "%s (no row could be predicted)", row.error.text);
}

bool predict_rows(const char *path, const struct arguments *arguments, const struct tw_model *model,
                  const struct row_consumer *consumer, struct tw_error *err)
{
    struct cuts cuts;
    bool ok = cuts_open(&cuts, path, arguments, err) &&
              inputs_read_settings(arguments, model, &cuts.settings, err) &&
              choose_columns(&cuts, model, consumer->needs_measurements, err);
    if (ok) {
        cuts_explain(&cuts);
        ok = run_rows(&cuts, model, consumer, err);
    }
    cuts_close(&cuts);
    return ok;
}
