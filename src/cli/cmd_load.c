#include "cli/csv_options.h"
#include "cli/flash_table.h"
#include "cli/options.h"

static bool run_flash_csv(struct cli *cli, struct err *err) {
    const char *image = cli_value(cli, &option_image);
    if (!image)
        return err_set(err, ERR_INPUT, "name the card image with --image");
    struct csv_file csv;
    const bool ok = csv_file_open(&csv, cli->operands[0], err) && flash_table_into_image(cli, &csv, image, err);
    csv_file_close(&csv);
    return ok;
}

static const struct cli_option *const flash_options[] = { &option_file,  &option_image,   &option_plan,
                                                          &option_erase, &option_decimal, &option_date_order,
                                                          NULL };

const struct command load_commands[] = {
    { .name = "flash-csv",
      .operands = "CSV",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Fill a file of a card from a table",
      .details = "The header names the file's components, in any order and letter case, and may add \"record\" and "
                 "\"time\". The whole table is checked before anything is written.",
      .examples = "canmem flash-csv limits.csv --image card.img --file limits.dat",
      .options = flash_options,
      .run = run_flash_csv },
    { 0 },
};
