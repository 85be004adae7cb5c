/* The gateway's settings, but for those that belong to a driver: docs/configuration.md. */
#ifndef TURNWATCH_CONFIG_CONFIG_H
#define TURNWATCH_CONFIG_CONFIG_H

#include "config/broker.h"
#include "config/section.h"
#include "config/tools.h"
#include "model/pipeline/pipeline.h"

/* Borrows its texts from the document. */
struct config {
    const char *machine;
    char state_dir[CONFIG_PATH_SIZE];
    int64_t outbox_max_bytes;
    int64_t capture_max_bytes; /* 0: keep no samples */

    struct broker_settings broker;
    const char *topic_root;
    bool json_mirror;
    bool commands;

    struct tw_pipeline_settings pipeline; /* with no lifetimes: those follow from the devices */
    double drift_limit_n;                 /* in a minute, on any axis */
    struct tw_record job;
    struct tool_table tools;
};

/* Reads its keys from the file's root. Free the config whether or not that found a mistake. */
void config_read(struct config *config, struct section *root);
void config_free(struct config *config);

#endif
