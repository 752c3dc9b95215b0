#include "cli/record_output.h"
#include "devices/cr3101/readout.h"

static bool run_read(struct cli *cli, struct err *err) {
    struct sdo_client client;
    struct record_output *output = record_output_new(cli, err);
    struct record_source *source = output && cli_client(cli, &client, err) ? cr3101_source_open(&client, err) : NULL;
    const bool ok = source && record_output_copy(output, source, err);
    record_source_free(source);
    record_output_free(output);
    return ok;
}

static const struct cli_option *const read_options[] = { RECORD_OUTPUT_OPTIONS, NULL };

const struct command read_commands[] = {
    { .name = "read",
      .summary = "Read the records of a CR3101",
      .details = "A file does not log while it is read. Afterwards its pointer and mode are as they were.",
      .examples = "canmem -b can0 read --file heading.dat\ncanmem -b can0 read -o records/",
      .options = read_options,
      .run = run_read },
    { 0 },
};
