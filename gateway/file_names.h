/* The databases of the state directory. Each name is a released format's, and never changes. */
#ifndef TURNWATCH_GATEWAY_FILE_NAMES_H
#define TURNWATCH_GATEWAY_FILE_NAMES_H

#define STATE_FILE "state.db"
#define MEASURED_FILE "measured.db"
#define OUTBOX_FILE "outbox.db"
#define SPARKPLUG_FILE "sparkplug.db"

#endif
