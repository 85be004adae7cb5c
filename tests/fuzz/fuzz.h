/* What each libFuzzer target defines. Its seed inputs are in corpus/NAME. */
#ifndef TURNWATCH_TESTS_FUZZ_FUZZ_H
#define TURNWATCH_TESTS_FUZZ_FUZZ_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* assert() that optimised builds keep. */
static inline void require(bool holds)
{
    if (!holds)
        abort();
}

#endif
