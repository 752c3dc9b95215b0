/* A card image as a source of records. */
#pragma once

#include "records/pipeline.h"

/* Every record is checked before it is handed out; damage fails the read with ERR_DAMAGED. */
struct record_source *image_source_open(const char *path, struct job *job, struct err *err);
