/* An abductive network (Lin, Lee and Wu): layers of small polynomials, each fed by the factors and
 * by earlier nodes. Every node estimates the standardised response; the last is the answer. */
#ifndef TURNWATCH_MODEL_FORM_ABDUCTIVE_H
#define TURNWATCH_MODEL_FORM_ABDUCTIVE_H

#include "model/form/network.h"

enum {
    TW_MAX_NODES = 16,
    TW_MAX_SIGNALS = TW_MAX_FACTORS + TW_MAX_NODES, /* the factors, and then the nodes */
    TW_MAX_WEIGHTS = TW_MAX_SIGNALS + 1,
    TW_CUBIC_INPUTS = 3,
};

struct tw_node {
    bool is_cubic; /* else linear */
    size_t input_count;
    size_t inputs[TW_MAX_SIGNALS];
    double weights[TW_MAX_WEIGHTS];
    double min, max; /* its output is held within these, for cubics of cubics run wild */
};

struct tw_abductive {
    struct tw_scaling scaling;
    double output_centre, output_scale;
    size_t count;
    struct tw_node nodes[TW_MAX_NODES];
};

/* Writes what each weight multiplies, and returns how many there are: 1 and the inputs; for a
 * cubic node then their products of two and of three, as in xx, xy, yy, xxx, xxy, xyy, yyy. */
size_t tw_node_terms(const struct tw_node *node, const double *signals, double *terms);
double tw_node_output(const struct tw_node *node, const double *signals);

/* For a tw_form. */
bool tw_abductive_fit(const struct tw_recipe *recipe, const struct tw_trial *trial,
                      struct tw_response *response, double *parameters, struct tw_error *err);

#endif
