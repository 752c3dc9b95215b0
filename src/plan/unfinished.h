/* What a run still owes a node. It is on disk, beside the journals, before the write that causes the debt, since the
 * node itself cannot tell the next run. */
#pragma once

#include "sdo_client/client.h"

#define UNFINISHED_VERSION 1
#define UNFINISHED_OBJECT_LIMIT 64

/* An object that was switched off in order to change others, and for which the plan has no value. */
struct parked_object {
    struct object object;
    uint32_t value; /* that it had */
};

struct unfinished {
    bool needs_store;
    struct parked_object parked[UNFINISHED_OBJECT_LIMIT];
    size_t parked_count;
};

/* Nothing is owed if there is no file. */
bool unfinished_load(const struct sdo_client *client, struct unfinished *work, struct err *err);
/* Removes the file if nothing is owed. */
bool unfinished_save(const struct sdo_client *client, const struct unfinished *work, struct err *err);

/* These load, change and save. */
bool unfinished_set_store(const struct sdo_client *client, bool needs_store, struct err *err);
bool unfinished_park(const struct sdo_client *client, struct parked_object parked, struct err *err);
bool unfinished_unpark(const struct sdo_client *client, struct object object, struct err *err);
