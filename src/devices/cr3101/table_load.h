/* A preset table onto one file of a CR3101. The caller has made sure that the node is one. */
#pragma once

#include "records/pipeline.h"
#include "sdo_client/client.h"

struct cr3101_load_options {
    unsigned pointer_base;
    bool may_erase, dry_run;
};

/* ERR_ABORTED without a card, or with a protected one. */
bool cr3101_require_writable_card(struct sdo_client *client, struct err *err);

/* The source's layout is the device's. Replaces the file's records and leaves it in read mode; other files go on
 * logging. ERR_INPUT, with the device as it was, if the file has no room. */
bool cr3101_load_table(struct sdo_client *client, struct record_source *source, unsigned file,
                       const struct cr3101_load_options *options, struct err *err);
