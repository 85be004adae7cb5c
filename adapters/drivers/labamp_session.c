#include "adapters/drivers/labamp_session.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/drivers/labamp_frame.h"
#include "model/text.h"

/* Takes over `body`, which may be NULL. The caller releases the reply. */
static json_t *call(struct labamp_session *session, const char *path, json_t *body,
                    struct tw_error *err)
{
    const struct device *device = session->device;
    struct http *http = &session->http;
    char *text = body ? json_dumps(body, JSON_COMPACT) : NULL;
    json_decref(body);
    bool answered =
        http_request(http, &device->endpoint, path, text ? text : "", device->timeout_ns, err);
    free(text);
    if (!answered)
        return NULL;

    json_t *reply = json_loadb(http->body, http->size, 0, NULL);
    if (http->status == 200 && json_is_object(reply) &&
        json_number_value(json_object_get(reply, "result")) == 0)
        return reply;
    json_decref(reply);
    tw_error_set(err, TW_ERROR_RUNTIME,
                 "%s refused %s (HTTP %ld: %.100s); check that it is a LabAmp, and not in use",
                 device->endpoint.name, path, http->status, http->body);
    return NULL;
}

static bool order(struct labamp_session *session, const char *path, json_t *body,
                  struct tw_error *err)
{
    json_t *reply = call(session, path, body, err);
    bool obeyed = reply != NULL;
    json_decref(reply);
    return obeyed;
}

static bool report_odd_reply(const struct labamp_session *session, const char *lacking,
                             struct tw_error *err)
{
    return tw_fail(err, "%s did not give %s; check that it is a LabAmp 5165A or 5167A",
                   session->device->endpoint.name, lacking);
}

static json_t *measurement(void)
{
    return json_pack("{s:i}", "measurementId", 1);
}

static json_t *parameters(const struct labamp_session *session)
{
    char text[64];
    tw_text_format(text, sizeof text, "%.0f", session->device->rate_hz);
    json_t *list = json_pack("[{s:s,s:s}]", "name", "/daq/samplingRate", "value", text);
    for (int i = 0; i < LABAMP_CHANNELS; i++) {
        tw_text_format(text, sizeof text, "/measChannel/%d/daq/enabled", i + 1);
        json_array_append_new(list, json_pack("{s:s,s:s}", "name", text, "value",
                                              session->channels[i].is_used ? "1" : "0"));
    }
    return json_pack("{s:o}", "params", list);
}

/* The vendor's documentation puts a key now at one depth, now at another. */
static json_t *find_key(json_t *object, const char *wanted)
{
    json_t *found = json_object_get(object, wanted);
    for (void *at = json_object_iter(object); at && !found; at = json_object_iter_next(object, at))
        found = find_key(json_object_iter_value(at), wanted);
    return found;
}

static double number_of(const json_t *value)
{
    return json_is_string(value) ? strtod(json_string_value(value), NULL)
                                 : json_number_value(value);
}

static bool describe_channel(struct labamp_session *session, int index, const json_t *signals)
{
    char wanted[16];
    tw_text_format(wanted, sizeof wanted, "Sensor-%d", index + 1);
    for (size_t i = 0; i < json_array_size(signals); i++) {
        const char *source, *unit, *type;
        json_t *offset;
        if (json_unpack(json_array_get(signals, i), "{s:s,s:s,s:s,s:o}", "source", &source, "unit",
                        &unit, "dataType", &type, "offset", &offset) != 0 ||
            strcmp(source, wanted) != 0)
            continue;
        double at = number_of(offset);
        if (strcmp(type, "FLOAT32") != 0 ||
            !(at >= 0 && at + LABAMP_VALUE_BYTES <= (double)session->scan_bytes))
            return false;
        struct labamp_channel *channel = &session->channels[index];
        channel->offset = (size_t)at;
        tw_text_copy(channel->unit, sizeof channel->unit, unit);
        tw_text_make_printable(channel->unit);
        return true;
    }
    return false;
}

static bool read_layout(struct labamp_session *session, struct tw_error *err)
{
    json_t *reply = call(session, "/api/daq/measurement/metadata/get", measurement(), err);
    if (!reply)
        return false;
    const json_t *signals = find_key(reply, "signals");
    session->scan_bytes = LABAMP_VALUE_BYTES * json_array_size(signals);
    session->rate_hz = number_of(find_key(reply, "samplingRate"));
    bool ok = session->rate_hz >= 1 && session->rate_hz <= 1e6;
    for (int i = 0; ok && i < LABAMP_CHANNELS; i++)
        ok = !session->channels[i].is_used || describe_channel(session, i, signals);
    json_decref(reply);
    return ok || report_odd_reply(session, "its rate and a place for each channel", err);
}

static bool register_client(struct labamp_session *session, struct tw_error *err)
{
    json_t *reply = call(session, "/api/daq/stream/register", NULL, err);
    if (!reply)
        return false;
    const char *client = json_string_value(find_key(reply, "clientId"));
    tw_text_copy(session->client, sizeof session->client, client ? client : "");
    json_decref(reply);
    return session->client[0] || report_odd_reply(session, "a client id", err);
}

static bool open_stream(struct labamp_session *session, int *port, struct tw_error *err)
{
    json_t *reply =
        call(session, "/api/daq/stream/open",
             json_pack("{s:s,s:[i]}", "clientId", session->client, "measurementIds", 1), err);
    if (!reply)
        return false;
    double number = number_of(find_key(reply, "port"));
    session->stream = json_integer_value(find_key(reply, "streamId"));
    session->has_stream = true;
    json_decref(reply);
    if (!(number >= 1 && number <= UINT16_MAX))
        return report_odd_reply(session, "a port for its stream", err);
    *port = (int)number;
    return true;
}

bool labamp_session_open(struct labamp_session *session, int *stream_port, struct tw_error *err)
{
    /* Settings take effect only while the measurement is disabled. */
    return order(session, "/api/daq/measurement/enabled/set",
                 json_pack("{s:i,s:b}", "measurementId", 1, "enabled", false), err) &&
           order(session, "/api/param/set", parameters(session), err) &&
           order(session, "/api/daq/measurement/configuration/set",
                 json_pack("{s:i,s:{s:s},s:{s:s},s:s,s:b}", "measurementId", 1, "startTrigger",
                           "triggerUpon", "request", "stopTrigger", "triggerUpon", "request",
                           "signalProvider", "daq-provider", "enabled", true),
                 err) &&
           read_layout(session, err) && register_client(session, err) &&
           open_stream(session, stream_port, err);
}

bool labamp_session_start(struct labamp_session *session, struct tw_error *err)
{
    return order(session, "/api/daq/measurement/start", measurement(), err);
}

void labamp_session_close(struct labamp_session *session)
{
    /* It has room for only three streams, so ours is given back for as long as it answers. */
    struct tw_error ignored;
    if (session->has_stream)
        order(session, "/api/daq/measurement/stop", measurement(), &ignored);
    if (session->has_stream && session->http.status != 0)
        order(session, "/api/daq/stream/close",
              json_pack("{s:s,s:I}", "clientId", session->client, "streamId", session->stream),
              &ignored);
    if (session->client[0] && session->http.status != 0)
        order(session, "/api/daq/stream/unregister",
              json_pack("{s:s}", "clientId", session->client), &ignored);
    session->has_stream = false;
    session->client[0] = '\0';
    http_close(&session->http);
}

static bool note_status(struct labamp_channel *channel, int number, const json_t *items)
{
    for (size_t i = 0; i < json_array_size(items); i++) {
        const json_t *item = json_array_get(items, i);
        const char *status = json_string_value(json_object_get(item, "status"));
        if (status && number_of(json_object_get(item, "channel")) == number) {
            tw_text_copy(channel->status, sizeof channel->status, status);
            tw_text_make_printable(channel->status);
            return true;
        }
    }
    return false;
}

bool labamp_session_read_status(struct labamp_session *session, struct tw_error *err)
{
    json_t *numbers = json_array();
    for (int i = 0; i < LABAMP_CHANNELS; i++) {
        if (session->channels[i].is_used)
            json_array_append_new(numbers, json_integer(i + 1));
    }
    json_t *reply = call(session, "/api/$/status/channel",
                         json_pack("{s:s,s:o}", "type", "SENSOR", "channels", numbers), err);
    if (!reply)
        return false;
    const json_t *items = find_key(reply, "items");
    bool ok = true;
    for (int i = 0; ok && i < LABAMP_CHANNELS; i++)
        ok = !session->channels[i].is_used || note_status(&session->channels[i], i + 1, items);
    json_decref(reply);
    return ok || report_odd_reply(session, "the status of each channel", err);
}
