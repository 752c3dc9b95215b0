/* What `read` and `convert` share: the options that select records and shape the output (docs/records.md). */
#pragma once

#include "cli/cli.h"
#include "cli/options.h"
#include "records/pipeline.h"

extern const struct cli_option option_format, option_from, option_to, option_last, option_since, option_until,
    option_unordered, option_changed, option_utc_offset, option_dialect;

/* For a command's array of options. */
#define RECORD_OUTPUT_OPTIONS                                                                                          \
    &option_file, &option_output, &option_format, &option_from, &option_to, &option_last, &option_since,               \
        &option_until, &option_unordered, &option_plan, &option_changed, &option_utc_offset, &option_dialect

struct record_output;

/* Checks the options and loads --plan, so call it before a bus or an image is touched. */
struct record_output *record_output_new(struct cli *cli, struct err *err);
/* Says that the records come from this image, which no output may then replace. `path` is borrowed. */
void record_output_set_image(struct record_output *output, const char *path);
/* Resolves --file, opens the outputs and only then begins the source's first file. With --dry-run it says what it
 * would write, and uses nothing of the source but its layout. One output serves any number of sources in turn. */
bool record_output_copy(struct record_output *output, struct record_source *source, struct err *err);
/* Whether -o names a folder: it ends in a slash, or exists as one. */
bool record_output_is_folder(const struct record_output *output);
/* As record_output_copy, but a folder's outputs go to DIR/subfolder/. The caller makes `subfolder` a safe name. */
bool record_output_copy_into(struct record_output *output, struct record_source *source, const char *subfolder,
                             struct err *err);
void record_output_free(struct record_output *output);
