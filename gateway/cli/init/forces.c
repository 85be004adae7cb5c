/* The amplifier: its channels, how to read them, and which is which. */
#include <string.h>
#include <strings.h>

#include "adapters/drivers/modbus_presets.h"
#include "gateway/cli/init/connection.h"
#include "gateway/cli/init/listen.h"
#include "gateway/cli/init/push.h"
#include "model/memory.h"
#include "model/text.h"

enum { MOST_KINDS = 16, FITS_SHOWN = 3 };

enum input { INPUT_REGISTERS, INPUT_LABAMP, INPUT_TEXT, INPUT_VOLTS };

/* By that enum. Every preset for volts comes after them. */
static const struct device_kind plain_kinds[] = {
    {"any Modbus module or amplifier", "modbus", NULL, "tcp", "9600 none"},
    {"a Kistler LabAmp", "labamp", NULL, "http", NULL},
    {"an amplifier that sends lines of numbers", "serial-text", NULL, "tcp", "115200 none"},
};

struct amplifier {
    enum input input;
    size_t count;
    int channels[MOST_FORCES]; /* or registers, or fields */
    double scales[MOST_FORCES];
    size_t axes[MOST_FORCES]; /* for each of force_order, an index of those */

    /* For registers. */
    struct register_value layout;
    bool is_table_named;
    double zero_count;
};

static void add_signal(struct draft *draft, const struct amplifier *amplifier, size_t index)
{
    const struct register_value *layout = &amplifier->layout;
    int channel = amplifier->channels[index];
    double scale = amplifier->scales[index];
    switch (amplifier->input) {
    case INPUT_REGISTERS:
        draft_add(draft, "register: %s, address: %d, type: %s, order: %s, scale: %.10g",
                  register_table_names[layout->table], channel, register_type_names[layout->type],
                  byte_order_names[layout->order], scale);
        if (amplifier->zero_count != 0)
            draft_add(draft, ", offset: %.10g", -amplifier->zero_count * scale);
        break;
    case INPUT_LABAMP:
        draft_add(draft, "channel: %d", channel);
        break;
    case INPUT_TEXT:
        draft_add(draft, "field: %d, scale: %.10g", channel, scale);
        break;
    case INPUT_VOLTS:
        draft_add(draft, "channel: %d, newtons_per_volt: %.10g", channel, scale);
        break;
    }
}

static void add_signals(struct draft *draft, const struct amplifier *amplifier)
{
    bool knows_range = amplifier->input == INPUT_VOLTS || amplifier->input == INPUT_LABAMP;
    draft_add(draft, "    signals:%s\n",
              knows_range ? ""
                          : " # add min and max, just inside its range, so that an overload shows");
    for (size_t axis = 0; axis < amplifier->count; axis++) {
        const struct tw_signal_info *signal = &tw_signals[force_order[axis]];
        draft_add(draft, "      %s: {", signal->name);
        add_signal(draft, amplifier, amplifier->axes[axis]);
        draft_add(draft, "} # %s\n", signal->label);
    }
}

/* With what is known so far, which stays out of the draft. */
static bool try_amplifier(struct trial *trial, struct draft *draft,
                          const struct amplifier *amplifier, struct tw_error *why)
{
    size_t mark = draft_mark(draft);
    add_signals(draft, amplifier);
    bool ok = trial_open(trial, draft, why);
    draft_rewind(draft, mark);
    return ok;
}

/* The count if it has no such channel. */
static size_t find_channel(const struct amplifier *amplifier, int channel)
{
    size_t i = 0;
    while (i < amplifier->count && amplifier->channels[i] != channel)
        i++;
    return i;
}

static bool read_channels(const char *answer, void *result, struct tw_error *why)
{
    struct amplifier *amplifier = result;
    amplifier->count = 0;
    enum register_table table = TABLE_COIL; /* as none has been named */
    for (char word[ANSWER_SIZE]; answer_next_word(&answer, word); amplifier->count++) {
        int channel;
        enum register_table earlier = table;
        if (!read_register(word, &table, &channel, why))
            return amplifier->input != INPUT_REGISTERS &&
                   tw_refuse(why, "'%s' is no channel; give whole numbers", word);
        if (earlier != TABLE_COIL && earlier != table)
            return tw_refuse(why, "give all of them from 30001, or all from 40001");
        if (amplifier->count == MOST_FORCES || find_channel(amplifier, channel) < amplifier->count)
            return tw_refuse(why, "give two or three different numbers");
        amplifier->channels[amplifier->count] = channel;
    }
    amplifier->is_table_named = table != TABLE_COIL;
    amplifier->layout.table = amplifier->is_table_named ? table : TABLE_INPUT;
    return amplifier->count >= 2 || tw_refuse(why, "the main and the feed force are both needed");
}

static void ask_channels(struct draft *draft, struct amplifier *amplifier, int first)
{
    static const char *const texts[] = {
        [INPUT_REGISTERS] = "The first register of each force, from 0, 30001 or 40001",
        [INPUT_LABAMP] = "The channels that have the forces",
        [INPUT_TEXT] = "The fields of a line that have the forces",
        [INPUT_VOLTS] = "The channels that have the forces",
    };
    char usual[32];
    tw_text_format(usual, sizeof usual, "%d %d %d", first, first + 1, first + 2);
    dialog_ask(
        &draft->dialog,
        (struct question){.name = "channels", .text = texts[amplifier->input], .otherwise = usual},
        read_channels, amplifier);
}

static void ask_commands(struct draft *draft)
{
    static const struct question questions[] = {
        {.name = "setup", .text = "A command that starts it", .otherwise = "none"},
        {.name = "request", .text = "A command that asks for each line", .otherwise = "none"},
    };
    for (size_t i = 0; i < TW_COUNT(questions); i++) {
        const char *command = dialog_ask(&draft->dialog, questions[i], NULL, NULL);
        if (answer_is_none(command))
            continue;
        draft_add(draft, "    %s", questions[i].name);
        draft_add_quoted(draft, ": ", command, "\n");
    }
}

static bool find_layouts(struct draft *draft, const struct amplifier *amplifier,
                         struct layout_fit *fits, size_t *count, struct tw_error *why)
{
    int width = 2;
    for (size_t i = 0; i < amplifier->count; i++) {
        if (find_channel(amplifier, amplifier->channels[i] + 1) < amplifier->count)
            width = 1;
    }
    struct register_log log = {.channels = amplifier->count};
    for (enum register_table table = TABLE_INPUT; table <= TABLE_HOLDING; table++)
        log.width[table] =
            !amplifier->is_table_named || table == amplifier->layout.table ? width : 0;

    struct trial trial;
    if (!try_amplifier(&trial, draft, amplifier, why))
        return false;
    puts("Reading those registers.");
    bool ok = listen_to_registers(&trial, amplifier->channels, &log, why);
    trial_close(&trial);
    if (!ok)
        return false;
    *count = layouts_rank(&log, fits);
    return *count > 0 || tw_fail(why, "no value changed as a force would; check the registers, and "
                                      "that the amplifier is not held in reset");
}

static void show_fits(const struct amplifier *amplifier, const struct layout_fit *fits,
                      size_t count)
{
    for (size_t i = 0; i < count && i < FITS_SHOWN; i++) {
        char text[LAYOUT_TEXT_SIZE];
        printf("  %-12s %-21s", i ? "less likely" : "likeliest",
               layout_format(&fits[i].layout, text));
        for (size_t channel = 0; channel < amplifier->count; channel++)
            printf(" %11.6g", fits[i].latest[channel]);
        putchar('\n');
    }
    if (count > 0 && fits[0].may_be_narrower)
        puts("These values do not show whether they have 16 bits or 32. The manual will say.");
    else if (count > 1 && fits[0].layout.type == TYPE_INT16 && fits[1].layout.type == TYPE_UINT16 &&
             fits[0].size == fits[1].size)
        puts("No value was negative. If the manual says that none can be, choose uint16.");
}

static bool ask_layout(struct draft *draft, struct amplifier *amplifier, struct tw_error *why)
{
    struct layout_fit fits[MOST_FITS] = {0};
    size_t count = 0;
    if (!draft->is_untested && !dialog_is_given(&draft->dialog, "layout") &&
        !find_layouts(draft, amplifier, fits, &count, why))
        return false;
    show_fits(amplifier, fits, count);

    char found[LAYOUT_TEXT_SIZE];
    struct question question = {.name = "layout", .text = "Register, type and byte order"};
    if (count > 0 && !fits[0].may_be_narrower)
        question.otherwise = layout_format(&fits[0].layout, found);
    dialog_ask(&draft->dialog, question, layout_read, &amplifier->layout);
    if (amplifier->layout.type == TYPE_UINT16)
        dialog_ask(&draft->dialog,
                   (struct question){.name = "zero_count",
                                     .text = "The count that means no force",
                                     .otherwise = fits[0].rests_at_mid_scale ? "32768" : "0"},
                   answer_read_number, &amplifier->zero_count);
    return true;
}

/* Blanks alone part these numbers, or a decimal comma would make two of one. */
static bool read_scales(const char *answer, void *result, struct tw_error *why)
{
    struct amplifier *amplifier = result;
    if (strchr(answer, ','))
        return tw_refuse(why, "write a decimal point, and blanks between numbers");
    size_t count = 0;
    for (char word[ANSWER_SIZE]; answer_next_word(&answer, word); count++) {
        double scale;
        if (!answer_read_number(word, &scale, why))
            return false;
        for (size_t i = count; i < MOST_FORCES; i++)
            amplifier->scales[i] = scale;
    }
    return count == 1 || count == amplifier->count ||
           tw_refuse(why, "give one number, or one for each of the %zu channels", amplifier->count);
}

static void ask_scales(struct draft *draft, struct amplifier *amplifier)
{
    struct question question = {.name = "scale",
                                .text = "Newtons for a reading of 1 (one number, or one each)"};
    if (amplifier->input == INPUT_VOLTS)
        question.text = "Newtons per volt, as set on the amplifier (one number, or one each)";
    dialog_ask(&draft->dialog, question, read_scales, amplifier);
}

static bool read_axes(const char *answer, void *result, struct tw_error *why)
{
    struct amplifier *amplifier = result, named = *amplifier;
    if (strcasecmp(answer, "push") == 0)
        return true;
    bool ok = read_channels(answer, &named, why) && named.count == amplifier->count;
    for (size_t i = 0; ok && i < named.count; i++)
        ok = find_channel(amplifier, named.channels[i]) < amplifier->count;
    for (size_t i = 0; ok && i < named.count; i++)
        amplifier->axes[i] = find_channel(amplifier, named.channels[i]);
    return ok || tw_refuse(why,
                           "give the same %zu channels, with the main force's first and the "
                           "feed force's second",
                           amplifier->count);
}

static bool ask_axes(struct draft *draft, struct amplifier *amplifier, bool *were_pushed,
                     struct tw_error *why)
{
    struct question question = {.name = "axes",
                                .text = "The same channels in the order main, feed, radial"};
    if (!draft->is_untested) {
        question.intro =
            "To find which force is which, STOP THE SPINDLE, and be ready to push the tool\n"
            "holder by hand, clear of the edge. If you know already, give the channels.";
        question.otherwise = "push";
    }
    *were_pushed =
        strcasecmp(dialog_ask(&draft->dialog, question, read_axes, amplifier), "push") == 0;
    if (!*were_pushed)
        return true;
    if (draft->is_untested)
        return tw_refuse(why, "a push cannot be felt with no device; give the channels as axes");
    struct trial trial;
    if (!try_amplifier(&trial, draft, amplifier, why))
        return false;
    bool ok = push_find_axes(&trial, amplifier->channels, amplifier->count, amplifier->axes, why);
    trial_close(&trial);
    return ok;
}

bool ask_forces(struct draft *draft, struct tw_error *why)
{
    struct device_kind kinds[MOST_KINDS];
    int first_channels[MOST_KINDS] = {[INPUT_LABAMP] = 1, [INPUT_TEXT] = 1};
    size_t count = TW_COUNT(plain_kinds);
    memcpy(kinds, plain_kinds, sizeof plain_kinds);
    const struct modbus_preset *preset;
    for (size_t i = 0; count < MOST_KINDS && (preset = modbus_preset_at(i)); i++) {
        if (preset->kind != PRESET_VOLTAGE_INPUT)
            continue;
        first_channels[count] = preset->first_channel;
        kinds[count++] = (struct device_kind){"that module, on an amplifier's analog outputs",
                                              "modbus", preset->name, "tcp", "9600 none"};
    }
    const struct device_kind *kind =
        ask_kind(draft, "forces", "What gives the cutting forces?", kinds, count);
    if (!kind)
        return true;

    struct amplifier amplifier = {.input = kind->preset ? INPUT_VOLTS : (enum input)(kind - kinds),
                                  .scales = {1, 1, 1},
                                  .axes = {0, 1, 2}};
    ask_connection(draft, "forces", "amplifier", kind);
    if (amplifier.input == INPUT_TEXT)
        ask_commands(draft);
    ask_channels(draft, &amplifier, first_channels[kind - kinds]);
    if (amplifier.input == INPUT_REGISTERS && !ask_layout(draft, &amplifier, why))
        return false;
    if (amplifier.input != INPUT_LABAMP)
        ask_scales(draft, &amplifier);
    bool were_pushed;
    if (!ask_axes(draft, &amplifier, &were_pushed, why))
        return false;
    add_signals(draft, &amplifier);
    return were_pushed || show_last_device(draft, "forces", why);
}
