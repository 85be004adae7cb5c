#include <string.h>
#include <unistd.h>

#include "gateway/cli/duration.h"
#include "gateway/client/view.h"
#include "gateway/log.h"
#include "gateway/run/service.h"
#include "gateway/setup.h"

static bool choose_source(const struct arguments *arguments, const struct setup *setup,
                          struct client_settings *settings, struct tw_error *err)
{
    *settings = (struct client_settings){.root = "turnwatch", .machine = "+", .paths = "#"};
    const char *url = arguments_value(arguments, "url");
    if (setup && url)
        return tw_refuse(err, "CONFIG names the broker already; leave out --url");
    if (setup) {
        settings->broker = setup->config.broker;
        settings->root = setup->config.topic_root;
        settings->machine = setup->config.machine;
    } else if (!broker_settings_from_url(&settings->broker, url ? url : "tcp://127.0.0.1:1883",
                                         err)) {
        tw_error_prefix(err, "--url");
        return false;
    }
    if (arguments_has(arguments, "root"))
        settings->root = arguments_value(arguments, "root");
    if (arguments_has(arguments, "machine"))
        settings->machine = arguments_value(arguments, "machine");
    bool is_all = strcmp(settings->machine, "+") == 0;
    if (strpbrk(settings->root, "+#") || (!is_all && strpbrk(settings->machine, "/+#")))
        return tw_refuse(err,
                         "--root and --machine take plain names; '--machine +' is every machine");
    return true;
}

static bool show(struct client *client, struct view *view, int64_t deadline_ns,
                 struct tw_error *err)
{
    struct repeating_fault fault = {0};
    bool has_connected = false;
    struct client_event event;
    while (!ferror(stdout)) {
        client_next(client, deadline_ns, &event);
        if (event.kind == EVENT_MESSAGE)
            view_print(view, &event);
        else if (event.kind == EVENT_CONNECTED)
            has_connected = true;
        else if (event.kind == EVENT_FAILED)
            log_fault(&fault, event.problem);
        else if (event.kind == EVENT_INTERRUPTED)
            return true;
        else
            break;
    }
    return has_connected || tw_fail(err, "turnwatch watch: no broker could be reached");
}

static bool watch(const struct arguments *arguments, const struct client_settings *settings,
                  int64_t deadline_ns, struct tw_error *err)
{
    int signals = signals_open(err);
    struct client *client = signals >= 0 ? client_open(settings, signals, err) : NULL;
    if (!client)
        return false;
    struct view view = {
        .as_json = arguments_has(arguments, "json"),
        .shows_all = arguments_has(arguments, "all"),
        .names_machines = strcmp(settings->machine, "+") == 0,
    };
    bool ok = show(client, &view, deadline_ns, err);
    view_free(&view);
    client_close(client);
    close(signals);
    return ok;
}

static bool run(const struct arguments *arguments, struct tw_error *err)
{
    struct setup *setup = NULL;
    if (arguments->operand_count > 0 && !(setup = setup_load(arguments->operands[0], err)))
        return false;
    struct client_settings settings;
    int64_t deadline_ns;
    bool ok = choose_source(arguments, setup, &settings, err) &&
              arguments_deadline(arguments, &deadline_ns, err) &&
              watch(arguments, &settings, deadline_ns, err);
    setup_free(setup);
    return ok;
}

const struct command watch_command = {
    .name = "watch",
    .group = GROUP_GATEWAY,
    .operands = "[CONFIG]",
    .summary = "subscribe and print decoded messages",
    .details = "With CONFIG it watches that machine on its broker; without, every machine.\n",
    .max_operands = 1,
    .options =
        (const struct command_option[]){
            {.name = "url", .value = "URL", .help = "the broker (default tcp://127.0.0.1:1883)"},
            {.name = "root", .value = "TOPIC", .help = "the topics' root (default turnwatch)"},
            {.name = "machine", .value = "NAME", .help = "only this machine; + for all"},
            {.name = "all", .help = "print every message with all its keys"},
            SECONDS_OPTION,
            JSON_OPTION,
            {0},
        },
    .run = run,
};
