/* The REST side of a Kistler LabAmp: setting a measurement up, and asking after overload. */
#ifndef TURNWATCH_ADAPTERS_DRIVERS_LABAMP_SESSION_H
#define TURNWATCH_ADAPTERS_DRIVERS_LABAMP_SESSION_H

#include <jansson.h>

#include "adapters/driver.h"
#include "adapters/http.h"

enum { LABAMP_CHANNELS = 4 };

struct labamp_channel {
    bool is_used;

    /* As the amplifier describes it. */
    size_t offset; /* within a scan */
    char unit[16];
    char status[24];
};

/* Set `device` and which channels are used; zero the rest. */
struct labamp_session {
    const struct device *device; /* for its URL, rate and timeout */
    struct labamp_channel channels[LABAMP_CHANNELS];
    double rate_hz; /* that the amplifier chose */
    size_t scan_bytes;

    /* Private. */
    struct http http;
    char client[64];
    json_int_t stream;
    bool has_stream;
};

/* Sets the measurement up. Connect to the port, then start. Close even after a failure. */
bool labamp_session_open(struct labamp_session *session, int *stream_port, struct tw_error *err);
bool labamp_session_start(struct labamp_session *session, struct tw_error *err);
void labamp_session_close(struct labamp_session *session);

/* Brings each used channel's status up to date. */
bool labamp_session_read_status(struct labamp_session *session, struct tw_error *err);

#endif
