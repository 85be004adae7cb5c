/* Whatever loads as an edge can be cut with, described, saved and loaded again. */
#include <string.h>

#include "model/learn/edge.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct tw_model *wear;
    struct tw_error err;
    if (!wear)
        wear = tw_model_open(TW_WEAR_MODEL, NULL, &err);
    struct tw_edge edge;
    if (!tw_edge_load(&edge, (const char *)data, size, &err))
        return 0;

    struct tw_record window = {0}, limits = {0};
    tw_default_limits(&limits);
    for (size_t axis = 0; axis < TW_FORCES; axis++)
        tw_record_set_number(&window, tw_signals[axis].name, 200);
    for (int i = 0; i < 3; i++)
        tw_edge_step(&edge, wear, &window, 1);
    tw_edge_describe(&edge, &window);
    if (tw_edge_describe_wear(&edge, wear, &limits, &window))
        require(tw_record_number(&window, "flank_wear_mm_low") >= 0);

    char *text = tw_edge_save(&edge);
    require(text && tw_edge_load(&edge, text, strlen(text), &err));
    free(text);
    return 0;
}
