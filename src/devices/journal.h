/* What a run must put back on a device, on disk before the first change, so that it outlives a kill or a flat battery
 * (docs/devices/cr3101.md). Journals are JSON files in $XDG_STATE_HOME/canmem. */
#pragma once

#include "devices/driver.h"

#include <limits.h>

#define JOURNAL_VERSION 1

/* Zero-initialise it; the first save gives it a file. */
struct journal {
    char path[PATH_MAX];
};

/* Returns once it is on the disk. Deletes `state`, which is the driver's own; NULL counts as out of memory. */
bool journal_save(struct journal *journal, const struct sdo_client *client, enum device_model model, cJSON *state,
                  struct err *err);
/* Once nothing is left to put back. */
void journal_remove(struct journal *journal);

struct journal_entry {
    struct journal journal;
    cJSON *document;
    const char *device;
    const cJSON *state;
    bool is_from_this_bus, is_set_aside;
    bool has_live_owner; /* the process that wrote it may still be running */
};

/* `visit` returns false to fail the search. A journal that cannot be read gets a warning. */
bool journal_search(struct sdo_client *client, bool (*visit)(struct sdo_client *, struct journal_entry *, struct err *),
                    struct err *err);
/* Keeps a journal that does not fit the device, since its card may come back. */
bool journal_set_aside(struct journal_entry *entry, struct err *err);

/* The path of another file that belongs to this node on this bus. Creates the folder. */
bool journal_side_path(const struct sdo_client *client, const char *suffix, char path[PATH_MAX], struct err *err);

/* For a driver's state. A member that is missing or out of range clears *ok. */
uint32_t journal_number(const cJSON *object, const char *key, uint32_t max, bool *ok);

enum journal_outcome {
    JOURNAL_APPLIED,
    JOURNAL_NEEDLESS, /* the device is as it was */
    JOURNAL_STALE,    /* another card, or set up anew; the device was left alone */
};

/* A driver's part in recovery. With `needs_proof`, only what is unique to this device or its card will do as a match.
 * It removes the journal once it has applied it. */
typedef bool journal_recovery(struct sdo_client *client, struct journal_entry *entry, bool needs_proof,
                              enum journal_outcome *outcome, struct err *err);
