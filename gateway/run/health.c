#include "gateway/run/health.h"

#include <inttypes.h>
#include <string.h>

#include "adapters/coils.h"
#include "model/text.h"

#define SHORTEST_COUNT_S 0.5             /* over less, a rate would be mostly rounding */
#define STUCK_AFTER_NS (120 * TW_SECOND) /* longer than any name lookup takes to fail */

void health_restart_rates(struct health *health, int64_t now_ns)
{
    health->counted_ns = now_ns;
    memset(health->polls, 0, sizeof health->polls);
}

/* The forces; or without a dynamometer, what stands in for them. */
static uint32_t signals_that_show_cuts(const struct device_list *devices)
{
    if (device_list_source(devices, TW_FZ))
        return tw_signal_bit(TW_FX) | tw_signal_bit(TW_FY) | tw_signal_bit(TW_FZ);
    return tw_signal_bit(TW_SPINDLE_LOAD) | tw_signal_bit(TW_SPINDLE_POWER) |
           tw_signal_bit(TW_FEED_RATE) | tw_signal_bit(TW_Z) | tw_signal_bit(TW_SPINDLE_RPM);
}

static bool is_needed(const struct device *device)
{
    return !device_is_output(device) && device->signals != tw_signal_bit(TW_TEMPERATURE);
}

static const char *consequence(const struct device_list *devices, const struct device *device)
{
    if (device->signals & signals_that_show_cuts(devices))
        return "Cuts are not being watched.";
    return is_needed(device) ? "The job is not fully known." : "There is no temperature.";
}

static void explain(const struct device_list *devices, const struct device *device,
                    const struct device_status *status, char message[static ALERT_TEXT_SIZE])
{
    bool is_offline = status->state == DEVICE_OFFLINE;
    if (device_is_output(device) && is_offline)
        tw_text_format(message, ALERT_TEXT_SIZE,
                       "Signals are not reaching %s: %s. What it shows may be out of date.",
                       device->name, status->problem);
    else if (device_is_output(device))
        tw_text_format(message, ALERT_TEXT_SIZE, "Signals are reaching %s again.", device->name);
    else if (is_offline)
        tw_text_format(message, ALERT_TEXT_SIZE, "No readings from %s: %s. %s", device->name,
                       status->problem, consequence(devices, device));
    else
        tw_text_format(message, ALERT_TEXT_SIZE,
                       "Readings from %s are back; %" PRId64
                       " polls have failed since polling began.",
                       device->name, status->errors);
}

void health_watch_devices(struct lathe *lathe, const struct device_list *devices,
                          struct buses *buses, bool *sees_lathe)
{
    bool lacks_one = false, awaits_one = false;
    for (size_t i = 0; i < devices->count; i++) {
        const struct device *device = &devices->devices[i];
        struct device_status status = buses_status(buses, i);
        lacks_one |= is_needed(device) && status.state == DEVICE_OFFLINE;
        awaits_one |= is_needed(device) && status.state == DEVICE_STARTING;
        if (status.state == DEVICE_STARTING)
            continue;
        char kind[KIND_SIZE], message[ALERT_TEXT_SIZE];
        tw_text_format(kind, sizeof kind, "device_%s", device->name);
        explain(devices, device, &status, message);
        enum tw_severity if_lost = is_needed(device) ? TW_ALARM : TW_WARNING;
        lathe_set_alert(lathe, kind, status.state == DEVICE_OFFLINE ? if_lost : TW_CLEAR, false,
                        message);
    }
    *sees_lathe = !lacks_one && (*sees_lathe || !awaits_one);
}

bool health_buses_turn(const struct device_list *devices, struct buses *buses, int64_t now_ns)
{
    for (size_t i = 0; i < devices->count; i++) {
        if (now_ns - buses_status(buses, i).attempted_ns >
            STUCK_AFTER_NS + devices->devices[i].poll_ns)
            return false;
    }
    return true;
}

static const char *device_key(char key[2 * TW_NAME_SIZE], const struct device *device,
                              const char *what)
{
    tw_text_format(key, (size_t)2 * TW_NAME_SIZE, "device_%s_%s", device->name, what);
    return key;
}

void health_describe_devices(struct health *health, const struct device_list *devices,
                             struct buses *buses, int64_t now_ns, struct tw_record *fields)
{
    double seconds = tw_seconds(now_ns - health->counted_ns);
    bool is_long_enough = seconds >= SHORTEST_COUNT_S;
    int64_t errors = 0;
    tw_record_set_integer(fields, "errors", 0);
    for (size_t i = 0; i < devices->count; i++) {
        const struct device *device = &devices->devices[i];
        struct device_status status = buses_status(buses, i);
        if (is_long_enough) {
            health->rates[i] = (double)(status.polls - health->polls[i]) / seconds;
            health->polls[i] = status.polls;
        }
        double rate = health->rates[i];
        errors += status.errors;

        char key[2 * TW_NAME_SIZE];
        if (device->signals & tw_signal_bit(TW_FZ))
            tw_record_set_number(fields, "poll_hz", rate);
        tw_record_set_boolean(fields, device_key(key, device, "online"),
                              status.state == DEVICE_ONLINE);
        tw_record_set_number(fields, device_key(key, device, "poll_hz"), rate);
        tw_record_set_integer(fields, device_key(key, device, "errors"), status.errors);
    }
    tw_record_set_integer(fields, "errors", errors);
    if (is_long_enough)
        health->counted_ns = now_ns;
}
