/* Paths inside a plan, which are relative to the plan's folder. For "-", that is the working folder. */
#pragma once

#include "base/buffer.h"

/* Appends the path to open for one that a plan gives. Returns !out->failed. */
bool path_beside(const char *plan_path, const char *path, struct buffer *out);
/* Appends the path for a plan to give. The file and the plan's folder must exist. */
bool path_seen_from(const char *plan_path, const char *path, struct buffer *out, struct err *err);
/* The last part of the path, or `otherwise` for "-". */
const char *path_file_name(const char *path, const char *otherwise);
