/* One line from a Raytek Marathon or Fluke Endurance pyrometer. */
#ifndef TURNWATCH_ADAPTERS_DRIVERS_RAYTEK_LINE_H
#define TURNWATCH_ADAPTERS_DRIVERS_RAYTEK_LINE_H

#include <stdbool.h>

#include "model/pipeline/sample.h"

struct raytek_line {
    enum {
        RAYTEK_NOISE,  /* garbled, or the echo of our own request */
        RAYTEK_ANSWER, /* "!T0512" */
        RAYTEK_NOTICE, /* "#UF": changed on the panel */
        RAYTEK_ERROR,  /* "*Unknown Command" */
        RAYTEK_BURST,  /* "C T0999 I027" */
    } kind;
    int address;      /* 0 if it has none */
    char unit;        /* 'C', 'F' or 'K'; 0 if it does not say */
    bool has_reading; /* a temperature, or a code in its place */
    double degrees;   /* in the pyrometer's unit */
    enum tw_quality quality;
    const char *fault; /* what is wrong with the instrument itself, or NULL */
};

struct raytek_line raytek_line_parse(const char *text);

#endif
