#include "adapters/driver.h"

void driver_read_signals(struct device *device, struct section *section, const char *example,
                         void (*read)(struct device *device, enum tw_signal signal,
                                      struct section *signals, const struct node *node))
{
    struct section signals = section_child(section, "signals");
    for (enum tw_signal signal = 0; signal < TW_INPUT_COUNT; signal++) {
        const struct node *node = section_node(&signals, tw_signals[signal].name);
        if (node) {
            device->signals |= tw_signal_bit(signal);
            read(device, signal, &signals, node);
        }
    }
    if (device->signals == 0)
        section_refuse(&signals, NULL, "%s reads no signals; add, for example, 'signals: {%s}'",
                       device->name, example);
    section_close(&signals);
}
