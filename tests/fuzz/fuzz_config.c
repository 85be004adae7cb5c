#include "tests/fuzz/fuzz.h"

#include <string.h>

#include "gateway/setup.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* A config may name files to read. Keep the fuzzer from wandering to real ones. */
    if (memmem(data, size, "_file", 5) || memmem(data, size, "model: /", 8))
        return 0;
    struct tw_error err = {0};
    struct setup *setup = setup_parse("/nonexistent/lathe.yaml", (const char *)data, size, &err);
    require(setup ||
            (err.kind == TW_ERROR_INPUT && strncmp(err.text, "/nonexistent/lathe.yaml:", 24) == 0));
    require(!setup || node_equal(setup->document, setup->document));
    setup_free(setup);
    return 0;
}
