#include "model/form/abductive.h"

#include <math.h>

#include "model/form/json.h"
#include "model/memory.h"

size_t tw_node_terms(const struct tw_node *node, const double *signals, double *terms)
{
    size_t inputs = node->input_count, count = 0;
    const double *x = terms + 1;
    terms[count++] = 1;
    for (size_t i = 0; i < inputs; i++)
        terms[count++] = signals[node->inputs[i]];
    if (!node->is_cubic)
        return count;
    for (size_t i = 0; i < inputs; i++) {
        for (size_t j = i; j < inputs; j++)
            terms[count++] = x[i] * x[j];
    }
    for (size_t i = 0; i < inputs; i++) {
        for (size_t j = i; j < inputs; j++) {
            for (size_t k = j; k < inputs; k++)
                terms[count++] = x[i] * x[j] * x[k];
        }
    }
    return count;
}

double tw_node_output(const struct tw_node *node, const double *signals)
{
    double terms[TW_MAX_WEIGHTS], sum = 0;
    for (size_t i = tw_node_terms(node, signals, terms); i-- > 0;)
        sum += node->weights[i] * terms[i];
    return sum;
}

static size_t weight_count(const struct tw_node *node)
{
    double signals[TW_MAX_SIGNALS] = {0}, terms[TW_MAX_WEIGHTS];
    return tw_node_terms(node, signals, terms);
}

static bool evaluate(const void *equation, const struct tw_factors *factors, const double *x,
                     struct tw_outcome *outcome, struct tw_error *err)
{
    (void)err;
    const struct tw_abductive *network = equation;
    double signals[TW_MAX_SIGNALS] = {0}, output = 0;
    tw_scaling_apply(&network->scaling, factors->count, x, signals);
    for (size_t n = 0; n < network->count; n++) {
        const struct tw_node *node = &network->nodes[n];
        output = fmin(fmax(tw_node_output(node, signals), node->min), node->max);
        signals[factors->count + n] = output;
    }
    *outcome =
        (struct tw_outcome){.centre = network->output_centre + network->output_scale * output};
    return true;
}

static bool read_node(json_t *json, size_t signals, struct tw_node *node, struct tw_error *err)
{
    int is_cubic;
    json_t *inputs, *weights;
    if (!tw_json_unpack(json, err, "{s:b, s:o, s:o, s:F, s:F !}", "cubic", &is_cubic, "inputs",
                        &inputs, "weights", &weights, "min", &node->min, "max", &node->max) ||
        !tw_json_check_list(inputs, "inputs", 1, is_cubic ? TW_CUBIC_INPUTS : signals, err))
        return false;
    node->is_cubic = is_cubic;
    node->input_count = json_array_size(inputs);
    for (size_t i = 0; i < node->input_count; i++) {
        const json_t *input = json_array_get(inputs, i);
        json_int_t index = json_is_integer(input) ? json_integer_value(input) : -1;
        if (index < 0 || index >= (json_int_t)signals)
            return tw_refuse(err,
                             "a node's inputs must be factors or earlier nodes; " TW_FIT_AGAIN);
        node->inputs[i] = (size_t)index;
    }
    return tw_json_read_numbers(weights, "weights", node->weights, weight_count(node), err);
}

static bool read_json(json_t *json, const struct tw_factors *factors, struct tw_response *response,
                      struct tw_error *err)
{
    struct tw_abductive *network = response->equation = tw_alloc(1, sizeof *network);
    json_t *centres, *scales, *nodes;
    if (!tw_json_unpack(json, err, "{s:o, s:o, s:o, s:F, s:F, s:F !}", "input_centres", &centres,
                        "input_scales", &scales, "nodes", &nodes, "output_centre",
                        &network->output_centre, "output_scale", &network->output_scale, "s",
                        &response->s) ||
        !tw_scaling_read(centres, scales, factors->count, &network->scaling, err) ||
        !tw_json_check_list(nodes, "nodes", 1, TW_MAX_NODES, err))
        return false;
    network->count = json_array_size(nodes);
    for (size_t n = 0; n < network->count; n++) {
        if (!read_node(json_array_get(nodes, n), factors->count + n, &network->nodes[n], err))
            return false;
    }
    return true;
}

static json_t *write_node(const struct tw_node *node)
{
    json_t *inputs = json_array();
    for (size_t i = 0; i < node->input_count; i++)
        json_array_append_new(inputs, json_integer((json_int_t)node->inputs[i]));
    return json_pack("{s:b, s:o, s:o, s:f, s:f}", "cubic", node->is_cubic, "inputs", inputs,
                     "weights", tw_json_numbers(node->weights, weight_count(node)), "min",
                     node->min, "max", node->max);
}

static json_t *write_json(const struct tw_response *response, const struct tw_factors *factors)
{
    const struct tw_abductive *network = response->equation;
    json_t *nodes = json_array();
    for (size_t n = 0; n < network->count; n++)
        json_array_append_new(nodes, write_node(&network->nodes[n]));
    return json_pack("{s:o, s:o, s:o, s:f, s:f, s:f}", "input_centres",
                     tw_json_numbers(network->scaling.centres, factors->count), "input_scales",
                     tw_json_numbers(network->scaling.scales, factors->count), "nodes", nodes,
                     "output_centre", network->output_centre, "output_scale", network->output_scale,
                     "s", response->s);
}

const struct tw_form tw_abductive_form = {
    .name = "abductive",
    .summary = "a self-organising network of polynomials",
    .prefers_log = true,
    .max_rows = TW_NETWORK_MAX_ROWS,
    .fit = tw_abductive_fit,
    .read = read_json,
    .write = write_json,
    .evaluate = evaluate,
};
