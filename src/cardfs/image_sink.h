/* A record sink that writes a whole card as an image. */
#pragma once

#include "base/output.h"
#include "records/pipeline.h"

/* It needs every record of every file, and collects them in a temporary file until the commit. `path` is borrowed,
 * and is what output_open takes. ERR_IO, here or at the commit, if a writer has an image at that path. */
struct record_sink *image_sink_open(const char *path, enum output_sync sync, struct err *err);
/* For a caller that is itself the writer of the image at `path`. */
struct record_sink *image_sink_open_locked(const char *path, struct err *err);
/* What an image sink will store. Until the commit, the count and pointer of the file begun last may be changed. */
struct card_layout *image_sink_layout(struct record_sink *sink);
