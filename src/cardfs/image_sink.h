/* A record sink that writes a whole card as an image. */
#pragma once

#include "base/output.h"
#include "records/pipeline.h"

/* It needs every record of every file, and collects them in a temporary file until the commit. `path` is borrowed,
 * and is what output_open takes. ERR_IO, here or at the commit, if a writer has an image at that path. */
struct record_sink *image_sink_open(const char *path, enum output_sync sync, struct err *err);
