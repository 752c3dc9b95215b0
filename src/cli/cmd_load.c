#include "cli/cmd_mem.h"
#include "cli/csv_options.h"
#include "cli/download.h"
#include "cli/flash_table.h"
#include "cli/flash_user.h"
#include "cli/options.h"
#include "csv/user_flash.h"

#define TABLE_OPTIONS &option_file, &option_image, &option_plan, &option_pointer_base, &option_date_order
#define USER_FLASH_OPTIONS                                                                                             \
    &option_output, &option_program, &option_map, &option_align, &option_charset, &option_memory_size,                 \
        &mem_offset_option, &mem_serial_option, &mem_baud_option

/* The first of the options that was given, or NULL. */
static const struct cli_option *find_given(const struct cli *cli, const struct cli_option *const *options) {
    while (*options && !cli_flag(cli, *options))
        options++;
    return *options;
}

static bool flash(struct cli *cli, const struct csv_file *csv, struct err *err) {
    static const struct cli_option *const for_tables[] = { TABLE_OPTIONS, NULL };
    static const struct cli_option *const for_user_flash[] = { USER_FLASH_OPTIONS, NULL };
    bool is_user_flash;
    if (!user_flash_detect(csv, &is_user_flash, err))
        return false;
    const struct cli_option *misfit = find_given(cli, is_user_flash ? for_tables : for_user_flash);
    if (misfit)
        return err_set(err, ERR_INPUT, "%s has %s #FileType header, so it is a %s, to which --%s does not apply",
                       csv->name, is_user_flash ? "a" : "no", is_user_flash ? "user-flash file" : "preset table",
                       misfit->name);
    if (is_user_flash)
        return flash_user_file(cli, csv, err);
    const char *image = cli_value(cli, &option_image);
    if (!image && !cli->bus_spec)
        return err_set(err, ERR_INPUT, "say where the table goes: --image IMG or --bus");
    return image ? flash_table_into_image(cli, csv, image, err) : flash_table_onto_device(cli, csv, err);
}

static bool run_flash_csv(struct cli *cli, struct err *err) {
    struct csv_file csv;
    const bool ok = csv_file_open(&csv, cli->operands[0], err) && flash(cli, &csv, err);
    csv_file_close(&csv);
    return ok;
}

static const struct cli_option download_output = {
    .name = "output", .letter = 'o', .value = "OUT", .help = "Refused: data comes from a device with \"canmem read\""
};

static bool run_download(struct cli *cli, struct err *err) {
    if (cli->operand_count == 0 || cli_flag(cli, &download_output)) {
        err_format(err, ERR_INPUT, "download sends a FILE from this computer to the device");
        return err_hint(err, "To get records from a logger, use \"canmem read\", such as \"canmem read -o card.img\".");
    }
    uint8_t program;
    if (!cli_program(cli, &program, err))
        return false;
    return program ? download_program(cli, cli->operands[0], program, err) : download_card(cli, cli->operands[0], err);
}

static const struct cli_option *const flash_options[] = { TABLE_OPTIONS, &option_erase, &option_decimal,
                                                          USER_FLASH_OPTIONS, NULL };
static const struct cli_option *const download_options[] = { &option_erase, &option_pointer_base, &option_program,
                                                             &download_output, NULL };

const struct command load_commands[] = {
    { .name = "download",
      .operands = "FILE",
      .max_operands = 1,
      .summary = "Send a card image or a program to a device",
      .details =
          "A card image goes onto a CR3101, with its layout and records. With --program, a raw binary or Intel HEX "
          "file replaces that program of a CiA 302-3 device, which needs --yes on a real bus. After an "
          "interruption, run it again.",
      .examples =
          "canmem -b can0 download card.img --erase\ncanmem -b can0 -n 127 download firmware.hex --program 1 --yes",
      .options = download_options,
      .run = run_download },
    { .name = "flash-csv",
      .operands = "CSV",
      .min_operands = 1,
      .max_operands = 1,
      .summary = "Write a preset table or a user-flash file",
      .details =
          "A preset table fills one file of a CR3101's card, or of an image. Its header names the file's components, "
          "in any order and letter case, and may add \"record\" and \"time\".\n"
          "An ifm user-flash file starts with #FileType, and goes to a binary file, a controller or a CO401Memory1.\n"
          "The whole file is checked before anything is written.",
      .examples = "canmem -b can0 flash-csv limits.csv --file limits.dat --erase\n"
                  "canmem flash-csv limits.csv --image card.img --file limits.dat\n"
                  "canmem flash-csv messages.csv -o messages.bin --map",
      .options = flash_options,
      .run = run_flash_csv },
    { 0 },
};
