/* The `limits` and `alerts` keys, at the top of a file or under a tool or surface. */
#ifndef TURNWATCH_CONFIG_LIMITS_H
#define TURNWATCH_CONFIG_LIMITS_H

#include "config/section.h"
#include "model/lathe/tool_table.h"

enum { MAX_LIMITS = 32 };

/* Reads the top-level `alerts`. Returns the rule that every limit starts from. */
struct tw_limit alerts_read_top(struct section *root, struct tool_settings *fallback);

/* Adds to the kinds that the tool has off. */
void alerts_read_off(struct section *alerts, struct tool_settings *tool);

/* Lays the section's limits over the tool's. */
void limits_read(struct section *section, const struct tw_limit *defaults,
                 struct tool_settings *tool);

/* The study's roughness limits stand in only for a file that has no top-level `limits`. */
void limits_set_defaults(struct tool_settings *tool, const struct tw_limit *defaults, bool has_own);

/* Drops the limits that a tool of its role could never be held to. */
void limits_fit_role(struct tool_settings *tool);

/* A copy with lists of its own. */
struct tool_settings tool_settings_copy(const struct tool_settings *tool);

#endif
