/* A CR3101 as a source of records. */
#pragma once

#include "records/pipeline.h"
#include "sdo_client/client.h"

/* Checks that the node is a CR3101, and reads its layout. The client must outlive the source.
 * A file does not log while it is read; afterwards its pointer and mode are as they were. */
struct record_source *cr3101_source_open(struct sdo_client *client, struct err *err);
