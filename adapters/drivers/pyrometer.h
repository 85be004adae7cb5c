/* What the pyrometer drivers share. */
#ifndef TURNWATCH_ADAPTERS_DRIVERS_PYROMETER_H
#define TURNWATCH_ADAPTERS_DRIVERS_PYROMETER_H

#include "adapters/driver.h"

/* For instruments that have no known way to say that the target is out of their range. */
struct pyrometer_range {
    double min_c, max_c;
};

/* Reads `min_c` and `max_c`; without them, any temperature is in range. */
struct pyrometer_range pyrometer_range_read(struct section *section);

/* A reading at an end of the range is what an instrument gives beyond it. */
enum tw_quality pyrometer_range_judge(const struct pyrometer_range *range, double celsius);

/* `unit` is 'F', 'K', or else Celsius. */
double pyrometer_celsius(double degrees, char unit);

/* Gives the sink the temperature, or why there is none. */
void pyrometer_put(const struct sample_sink *sink, double celsius, enum tw_quality quality);

#endif
