#include "gateway/outputs/web/server.h"

#include <stdlib.h>
#include <string.h>

#include "adapters/clock.h"
#include "adapters/listen.h"
#include "gateway/outputs/decode.h"
#include "gateway/outputs/json.h"
#include "gateway/outputs/output.h"
#include "gateway/outputs/web/deadlines.h"
#include "gateway/outputs/web/events.h"
#include "gateway/outputs/web/listing.h"
#include "gateway/outputs/web/present.h"
#include "gateway/outputs/web/probes.h"
#include "model/embedded.h"
#include "model/memory.h"
#include "model/text.h"

enum {
    MAX_CONNECTIONS = 64, /* which keeps Paho's socket below FD_SETSIZE: see paho_socket.c */
    MAX_CONNECTIONS_PER_ADDRESS = 32,
    IDLE_TIMEOUT_S = 10,
    HEADER_BYTES = 16384,
    MAX_BODY_BYTES = 4096,
    SEND_BUFFER_BYTES = 32768, /* the kernel would let a stalled browser have megabytes */
    STACK_BYTES = 512 * 1024,
};

#define REPLY_PATIENCE_NS (8 * TW_SECOND)
/* For a whole request to arrive. The idle timeout alone is put off by every byte. */
#define REQUEST_PATIENCE_NS (15 * TW_SECOND)
#define COMMAND_ROUTE "/cmd/"
#define TOKEN_ROUTE "/token" /* does nothing but be screened */

extern const struct tw_embedded_file page_files[];

struct server {
    struct MHD_Daemon *daemon;
    struct recent *recent;
    const struct output_listener *listener;
    struct deadlines *deadlines;
    struct present *present;
    atomic_int open_streams;
    atomic_bool is_stopping;
    pthread_mutex_t lock; /* of the site */
    struct site site;
};

struct request {
    size_t size;
    char body[MAX_BODY_BYTES];
};

struct answer {
    unsigned status; /* 0 for none yet */
    const char *type;
    struct MHD_Response *response;
};

/* Takes the text. */
static struct answer text_answer(unsigned status, const char *type, char *text)
{
    return (struct answer){
        status, type, mhd.create_response_from_buffer(strlen(text), text, MHD_RESPMEM_MUST_FREE)};
}

/* `why` is NULL for success. */
static struct answer outcome(unsigned status, const char *why)
{
    struct tw_record reply = {0};
    tw_record_set_boolean(&reply, "ok", !why);
    tw_record_set_text(&reply, "error", why);
    return text_answer(status, "application/json", record_to_json_text(&reply));
}

static enum MHD_Result send_answer(struct MHD_Connection *connection, struct answer answer)
{
    const char *const headers[][2] = {
        {"Content-Type", answer.type},
        {"Content-Security-Policy",
         "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
        {"X-Content-Type-Options", "nosniff"},
        {"Cache-Control", "no-store"},
        {"X-Accel-Buffering", "no"}, /* or nginx would hold the events back */
    };
    if (!answer.response)
        return MHD_NO;
    for (size_t i = 0; i < TW_COUNT(headers); i++)
        mhd.add_response_header(answer.response, headers[i][0], headers[i][1]);
    if (answer.status == MHD_HTTP_UNAUTHORIZED)
        mhd.add_response_header(answer.response, "WWW-Authenticate", "Bearer");
    enum MHD_Result result = mhd.queue_response(connection, answer.status, answer.response);
    mhd.destroy_response(answer.response);
    return result;
}

static const char *type_of(const char *name)
{
    static const char *const types[][2] = {
        {".html", "text/html; charset=utf-8"},
        {".css", "text/css; charset=utf-8"},
        {".js", "text/javascript; charset=utf-8"},
        {".svg", "image/svg+xml"},
    };
    const char *ending = strrchr(name, '.');
    for (size_t i = 0; ending && i < TW_COUNT(types); i++) {
        if (strcmp(ending, types[i][0]) == 0)
            return types[i][1];
    }
    return "text/plain; charset=utf-8";
}

static struct answer get_file(const char *path)
{
    const char *name = strcmp(path, "/") == 0 ? "index.html" : path + (path[0] == '/');
    for (const struct tw_embedded_file *file = page_files; file->name; file++) {
        if (strcmp(file->name, name) == 0)
            return (struct answer){MHD_HTTP_OK, type_of(name),
                                   mhd.create_response_from_buffer(file->size, (void *)file->data,
                                                                   MHD_RESPMEM_PERSISTENT)};
    }
    return outcome(MHD_HTTP_NOT_FOUND, "there is no such page; try /, /healthz or /metrics");
}

struct asking {
    struct history_question question;
    struct tw_error why;
    bool is_sound;
};

static enum MHD_Result take_argument(void *context, enum MHD_ValueKind kind, const char *key,
                                     const char *value)
{
    (void)kind;
    struct asking *asking = context;
    asking->is_sound = question_take(&asking->question, key, value, &asking->why);
    return asking->is_sound ? MHD_YES : MHD_NO;
}

static struct answer get_history(struct server *server, struct MHD_Connection *connection,
                                 const char *name, enum tw_units units)
{
    struct asking asking = {.is_sound = true};
    if (!question_begin(&asking.question, name, &asking.why))
        return outcome(MHD_HTTP_NOT_FOUND, asking.why.text);
    mhd.get_connection_values(connection, MHD_GET_ARGUMENT_KIND, take_argument, &asking);
    if (!asking.is_sound || !question_finish(&asking.question, &asking.why))
        return outcome(MHD_HTTP_BAD_REQUEST, asking.why.text);
    struct MHD_Response *listing = listing_response(
        &server->listener->history, &server->is_stopping, &asking.question, units, &asking.why);
    const char *type = asking.question.is_csv ? "text/csv; charset=utf-8" : "application/json";
    return listing ? (struct answer){MHD_HTTP_OK, type, listing}
                   : outcome(MHD_HTTP_SERVICE_UNAVAILABLE, asking.why.text);
}

static struct answer get_present(struct server *server)
{
    char *text = present_await(server->present);
    return text ? text_answer(MHD_HTTP_OK, "application/json", text)
                : outcome(MHD_HTTP_SERVICE_UNAVAILABLE, "the gateway is busy; try again");
}

static struct answer get(struct server *server, struct MHD_Connection *connection, const char *path)
{
    char machine[TW_NAME_SIZE];
    pthread_mutex_lock(&server->lock);
    const struct site *site = &server->site;
    int64_t fresh_ns = site->fresh_ns;
    enum tw_units units = site->units;
    tw_text_copy(machine, sizeof machine, site->machine);
    char *about = strcmp(path, "/about") ? NULL : tw_duplicate(site->about, strlen(site->about));
    pthread_mutex_unlock(&server->lock);

    if (about)
        return text_answer(MHD_HTTP_OK, "application/json", about);
    if (strcmp(path, "/now") == 0)
        return get_present(server);
    if (strncmp(path, HISTORY_ROUTE, strlen(HISTORY_ROUTE)) == 0)
        return get_history(server, connection, path + strlen(HISTORY_ROUTE), units);
    if (strcmp(path, "/metrics") == 0)
        return text_answer(MHD_HTTP_OK, "text/plain; version=0.0.4; charset=utf-8",
                           probe_metrics(server->recent, fresh_ns, machine));
    if (strcmp(path, "/healthz") == 0) {
        bool is_well;
        char *text = probe_health(server->recent, fresh_ns, &is_well);
        return text_answer(is_well ? MHD_HTTP_OK : MHD_HTTP_SERVICE_UNAVAILABLE, "application/json",
                           text);
    }
    if (strcmp(path, "/events") == 0) {
        struct MHD_Response *events = events_response(server->recent, &server->open_streams);
        return events ? (struct answer){MHD_HTTP_OK, "text/event-stream", events}
                      : outcome(MHD_HTTP_SERVICE_UNAVAILABLE, "too many pages are open; close one");
    }
    return get_file(path);
}

static struct answer await_reply(struct recent_reader *reader, const char *id)
{
    int64_t deadline_ns = clock_now_ns() + REPLY_PATIENCE_NS;
    struct message reply;
    while (clock_now_ns() < deadline_ns && recent_read(reader, deadline_ns, &reply)) {
        const char *its_id = tw_record_text(&reply.fields, "id");
        if (reply.topic == TOPIC_REPLY && its_id && strcmp(its_id, id) == 0)
            return text_answer(tw_record_boolean(&reply.fields, "ok") ? MHD_HTTP_OK
                                                                      : MHD_HTTP_BAD_REQUEST,
                               "application/json", record_to_json_text(&reply.fields));
    }
    return outcome(MHD_HTTP_GATEWAY_TIMEOUT,
                   "the gateway has not confirmed it yet; see whether it took effect before you "
                   "send it again");
}

static struct answer post(struct server *server, const char *path, const struct request *request)
{
    if (strcmp(path, TOKEN_ROUTE) == 0)
        return outcome(MHD_HTTP_OK, NULL);
    struct command command = {0};
    struct tw_error why;
    tw_text_copy(command.name, sizeof command.name, path + strlen(COMMAND_ROUTE));
    tw_text_make_printable(command.name);
    if (!record_decode(request->body, request->size, &command.fields, &why))
        return outcome(MHD_HTTP_BAD_REQUEST, why.text);

    struct recent_reader reader = {.recent = server->recent, .posted_ns = clock_now_ns() - 1};
    output_issue_command(server->listener, "page", &command);
    const char *id = tw_record_text(&command.fields, "id");
    struct answer answer = await_reply(&reader, id ? id : "");
    recent_reader_finish(&reader);
    return answer;
}

static const char *header(struct MHD_Connection *connection, const char *name)
{
    return mhd.lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static bool is_write(const char *path)
{
    return strncmp(path, COMMAND_ROUTE, strlen(COMMAND_ROUTE)) == 0 ||
           strcmp(path, TOKEN_ROUTE) == 0;
}

/* Judges a request by its headers, before any body is read. */
static struct answer screen(const struct guard *guard, struct MHD_Connection *connection,
                            const char *method, const char *path)
{
    const char *host = header(connection, "Host");
    const char *length = header(connection, "Content-Length");
    if (!guard_knows_host(guard, host))
        return outcome(MHD_HTTP_FORBIDDEN, "this gateway does not know itself by that name; use "
                                           "its IP address, or add the name to web.hosts");
    if (!guard_trusts_origin(header(connection, "Origin"), host))
        return outcome(MHD_HTTP_FORBIDDEN, "another site may not use this gateway");
    if (is_write(path) ? strcmp(method, "POST") != 0
                       : strcmp(method, "GET") != 0 && strcmp(method, "HEAD") != 0)
        return outcome(MHD_HTTP_METHOD_NOT_ALLOWED, "use POST for /cmd/, and GET for all else");
    if (is_write(path) && !guard->token[0])
        return outcome(MHD_HTTP_FORBIDDEN, "this page is read-only; set web.token_file");
    if (is_write(path) && !guard_lets_write(guard, header(connection, "Authorization")))
        return outcome(MHD_HTTP_UNAUTHORIZED, "the token is wrong or missing");
    if (length && strtoull(length, NULL, 10) > MAX_BODY_BYTES)
        return outcome(MHD_HTTP_CONTENT_TOO_LARGE, "the request is over 4 KiB; send only values");
    return (struct answer){0};
}

static void set_deadline(const struct server *server, struct MHD_Connection *connection,
                         int64_t deadline_ns)
{
    const union MHD_ConnectionInfo *info =
        mhd.get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT);
    if (info && info->socket_context)
        deadlines_set(server->deadlines, info->socket_context, deadline_ns);
}

static void on_connection(void *context, struct MHD_Connection *connection, void **socket_context,
                          enum MHD_ConnectionNotificationCode event)
{
    const struct server *server = context;
    if (event == MHD_CONNECTION_NOTIFY_STARTED)
        *socket_context = deadlines_add(
            server->deadlines,
            mhd.get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
            clock_now_ns() + REQUEST_PATIENCE_NS);
    else
        deadlines_remove(server->deadlines, *socket_context);
}

/* Called once for the headers, once for each part of the body, and once at its end. */
static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *part, size_t *part_size, void **request_context)
{
    (void)version;
    struct server *server = context;
    struct request *request = *request_context;
    if (!request) {
        *request_context = tw_alloc(1, sizeof *request);
        pthread_mutex_lock(&server->lock);
        struct answer refused = screen(&server->site.guard, connection, method, path);
        pthread_mutex_unlock(&server->lock);
        return refused.status ? send_answer(connection, refused) : MHD_YES;
    }
    if (*part_size > MAX_BODY_BYTES - request->size)
        return MHD_NO;
    if (*part_size > 0) {
        memcpy(request->body + request->size, part, *part_size);
        request->size += *part_size;
        *part_size = 0;
        return MHD_YES;
    }
    set_deadline(server, connection, INT64_MAX); /* the answer may be a stream with no end */
    return send_answer(connection, is_write(path) ? post(server, path, request)
                                                  : get(server, connection, path));
}

static void on_request_end(void *context, struct MHD_Connection *connection, void **request_context,
                           enum MHD_RequestTerminationCode why)
{
    (void)why;
    set_deadline(context, connection,
                 clock_now_ns() + IDLE_TIMEOUT_S * TW_SECOND + REQUEST_PATIENCE_NS);
    free(*request_context);
    *request_context = NULL;
}

static void free_server(struct server *server)
{
    pthread_mutex_destroy(&server->lock);
    deadlines_free(server->deadlines);
    present_free(server->present);
    free(server->site.about);
    free(server);
}

static bool start_daemon(struct server *server, int fd, struct tw_error *err)
{
    setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &(int){SEND_BUFFER_BYTES}, sizeof(int));
    struct MHD_OptionItem options[] = {
        {MHD_OPTION_LISTEN_SOCKET, fd, NULL},
        {MHD_OPTION_CONNECTION_LIMIT, MAX_CONNECTIONS, NULL},
        {MHD_OPTION_PER_IP_CONNECTION_LIMIT, MAX_CONNECTIONS_PER_ADDRESS, NULL},
        {MHD_OPTION_CONNECTION_TIMEOUT, IDLE_TIMEOUT_S, NULL},
        {MHD_OPTION_CONNECTION_MEMORY_LIMIT, HEADER_BYTES, NULL},
        {MHD_OPTION_THREAD_STACK_SIZE, STACK_BYTES, NULL},
        {MHD_OPTION_END, 0, NULL},
    };
    server->daemon = mhd.start_daemon(
        MHD_USE_THREAD_PER_CONNECTION | MHD_USE_POLL_INTERNAL_THREAD | MHD_USE_ITC, 0, NULL, NULL,
        on_request, server, MHD_OPTION_ARRAY, options, MHD_OPTION_NOTIFY_COMPLETED, on_request_end,
        server, MHD_OPTION_NOTIFY_CONNECTION, on_connection, server, MHD_OPTION_END);
    return server->daemon || tw_fail(err, "the server did not start; check the limit on threads");
}

struct server *server_start(struct address *address, const struct site *site, struct recent *recent,
                            const struct output_listener *listener, struct tw_error *err)
{
    struct server *server = tw_alloc(1, sizeof *server);
    server->recent = recent;
    server->listener = listener;
    server->deadlines = deadlines_new();
    server->present = present_new();
    server->site = *site;
    pthread_mutex_init(&server->lock, NULL);
    int fd = mhd_load(err) ? listen_on(address, err) : -1;
    if (fd >= 0 && start_daemon(server, fd, err))
        return server;
    free_server(server);
    return NULL;
}

void server_update(struct server *server, const struct site *site)
{
    pthread_mutex_lock(&server->lock);
    free(server->site.about);
    server->site = *site;
    pthread_mutex_unlock(&server->lock);
}

void server_show(struct server *server, const struct lathe *lathe)
{
    present_offer(server->present, lathe);
}

void server_close_overdue(struct server *server)
{
    deadlines_enforce(server->deadlines, clock_now_ns());
}

void server_stop(struct server *server)
{
    server->is_stopping = true;
    present_close(server->present);
    recent_close(server->recent);
    mhd.stop_daemon(server->daemon);
    free_server(server);
}
