#include "gateway/cli/arguments.h"
#include "gateway/encode/json.h"
#include "gateway/workbench/inputs.h"
#include "gateway/workbench/print.h"
#include "model/signal.h"

static bool predict_one(const struct arguments *arguments, const struct tw_model *model,
                        struct tw_error *err)
{
    struct tw_record inputs = {0}, limits = {0};
    if (!inputs_read_settings(arguments, model, &inputs, err) ||
        !inputs_read_limits(arguments, model, &limits, err))
        return false;
    tw_signals_derive(&inputs);
    struct tw_prediction prediction;
    if (!tw_model_predict(model, &inputs, &prediction, err))
        return false;

    if (arguments_has(arguments, "json")) {
        tw_prediction_describe(&prediction, &limits, false, &inputs);
        print_record_line(&inputs);
    } else {
        print_prediction(model, &inputs, &prediction, &limits);
    }
    return true;
}

static bool run(const struct arguments *arguments, struct tw_error *err)
{
    struct tw_model *model = inputs_open_model(arguments, err);
    bool ok = model && predict_one(arguments, model, err);
    tw_model_free(model);
    return ok;
}

const struct command predict_command = {
    .name = "predict",
    .group = GROUP_MODELS,
    .operands = "[name=value...]",
    .summary = "predict one cut, with its 95% interval",
    .takes_assignments = true,
    .options =
        (const struct command_option[]){
            MODEL_OPTION,
            {.name = "limit", .value = "X=V", .help = "give the risk of X over V", .repeats = true},
            JSON_OPTION,
            {0},
        },
    .run = run,
};
