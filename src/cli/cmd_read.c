#include "cli/record_output.h"
#include "devices/cr3101/readout.h"

static const struct cli_option option_via = {
    .name = "via",
    .value = "sdo|pdo",
    .help = "The route; pdo is faster, but resets the logger twice (default: the mode that it is in)"
};
static const struct cli_option option_resume = { .name = "resume", .help = "Go on from where a broken read-out ended" };

static bool run_read(struct cli *cli, struct err *err) {
    const struct readout_options options = { .route =
                                                 (enum readout_route)cli_choice(cli, &option_via, READOUT_AS_FOUND),
                                             .pointer_base = cli_pointer_base(cli),
                                             .resume = cli_flag(cli, &option_resume) };
    struct sdo_client client;
    struct record_output *output = record_output_new(cli, err);
    struct record_source *source =
        output && cli_recovered_client(cli, &client, err) ? cr3101_source_open(&client, &options, err) : NULL;
    const bool ok = source && record_output_copy(output, source, err);
    record_source_free(source);
    record_output_free(output);
    return ok;
}

static const struct cli_option *const read_options[] = { RECORD_OUTPUT_OPTIONS, &option_via, &option_resume,
                                                         &option_pointer_base, NULL };

const struct command read_commands[] = {
    { .name = "read",
      .summary = "Read the records of a CR3101",
      .details = "A file does not log while it is read. Afterwards the logger is as it was, also after an error or a "
                 "signal. After a kill, the next read or configure puts it right from a journal in "
                 "$XDG_STATE_HOME/canmem.",
      .examples = "canmem -b can0 read --file heading.dat --last 100\n"
                  "canmem -b can0 read --via pdo -o records/\n"
                  "canmem -b can0 read -o card.img",
      .options = read_options,
      .run = run_read },
    { 0 },
};
