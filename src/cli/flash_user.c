#include "cli/flash_user.h"

#include "base/output.h"
#include "base/quantity.h"
#include "cli/cmd_mem.h"
#include "cli/csv_options.h"
#include "cli/flash_user_report.h"
#include "cli/options.h"
#include "devices/identify.h"
#include "devices/program/download.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

/* The user flash of a CR0451. */
#define USUAL_CAPACITY (64u << 10)

const struct cli_option option_map = { .name = "map",
                                       .help = "List a user-flash file's offsets, and its IEC 61131-3 STRUCT" };
const struct cli_option option_align = { .name = "align",
                                         .value = "1|2|4",
                                         .help = "The largest alignment in file type 1 (default 4)" };
const struct cli_option option_charset = { .name = "charset",
                                           .value = "NAME",
                                           .help = "The device's character set (default Windows-1252)" };
const struct cli_option option_memory_size = { .name = "size",
                                               .value = "SIZE",
                                               .help = "The size of the user flash (default 64KiB for a file)" };
const struct cli_option option_program = { .name = "program",
                                           .value = "N",
                                           .help = "The program number on a CiA 302-3 device" };

bool cli_program(const struct cli *cli, uint8_t *program, struct err *err) {
    uint32_t number = 0;
    const bool ok = cli_number(cli, &option_program, 1, PROGRAM_NUMBER_MAX, &number, err);
    *program = (uint8_t)number;
    return ok;
}

static bool parse_capacity(const struct cli *cli, uint32_t *capacity, struct err *err) {
    const char *text = cli_value(cli, &option_memory_size);
    uint64_t bytes = 0;
    if (text && !parse_size(text, &bytes, err))
        return err_wrap(err, "--size");
    *capacity = (uint32_t)bytes;
    return !text || (bytes > 0 && bytes <= USER_FLASH_SIZE_LIMIT) ||
           err_set(err, ERR_INPUT, "--size must be from 1 to %s", format_size(USER_FLASH_SIZE_LIMIT).text);
}

/* `path` is NULL if the file is only to be checked. */
static bool to_file(struct cli *cli, const struct csv_file *csv, const struct user_flash *flash, const char *path,
                    struct flash_destination *destination, struct err *err) {
    if (!destination->capacity)
        destination->capacity = USUAL_CAPACITY;
    if (!user_flash_check_fit(flash, csv->name, destination->capacity, err))
        return err_hint(err, "--size gives the memory another size.");
    if (!path)
        return true;
    destination->is_stdout = strcmp(path, "-") == 0;
    if (destination->is_stdout && (cli->json || cli_flag(cli, &option_map)))
        return err_set(err, ERR_INPUT, "with -o - the bytes take stdout, so there is no room for --json or --map");
    if (output_would_replace(path, cli->operands[0]))
        return err_set(err, ERR_INPUT, "the output %s is the file that is being read; give another name with -o", path);
    text_copy(destination->name, sizeof destination->name, destination->is_stdout ? "stdout" : path);
    return cli->dry_run || output_write_file(path, OUTPUT_CACHED, flash->bytes.data, flash->bytes.size, err);
}

static bool permit_program(struct cli *cli, const struct program_target *target, bool is_named, struct err *err) {
    if (target->is_virtual_controller && target->program == VIRTUAL_USER_FLASH_PROGRAM)
        return true;
    if (is_named)
        return cli->dry_run || cli_require_yes(cli, "this replaces a program of the device", err);
    err_format(err, ERR_UNSAFE,
               "it is not known which program of node %u is its user flash, and the wrong one may be its firmware",
               cli->node);
    return err_hint(err, "Give --program N and --yes, or write a file with -o.");
}

static bool to_program(struct cli *cli, struct sdo_client *client, const struct csv_file *csv,
                       const struct user_flash *flash, struct flash_destination *destination, struct err *err) {
    uint8_t program;
    struct program_target target;
    struct program_result result;
    if (!cli_program(cli, &program, err) ||
        !program_check(client, program ? program : VIRTUAL_USER_FLASH_PROGRAM, &target, err) ||
        !permit_program(cli, &target, program != 0, err))
        return false;
    if (target.capacity && (!destination->capacity || destination->capacity > target.capacity))
        destination->capacity = (uint32_t)target.capacity;
    snprintf(destination->name, sizeof destination->name, "node %u, program %u", cli->node, target.program);
    return (!destination->capacity || user_flash_check_fit(flash, csv->name, destination->capacity, err)) &&
           (cli->dry_run || program_download(client, &target, flash->bytes.data, flash->bytes.size, &result, err));
}

static bool to_memory(struct cli *cli, struct co401_link *link, const struct csv_file *csv,
                      const struct user_flash *flash, struct flash_destination *destination, struct err *err) {
    if (!destination->capacity || destination->capacity > CO401_SIZE)
        destination->capacity = CO401_SIZE;
    struct co401_span span;
    struct co401_update update;
    if (!user_flash_check_fit(flash, csv->name, destination->capacity, err) ||
        !mem_span(cli, flash->bytes.size, &span, err))
        return false;
    snprintf(destination->name, sizeof destination->name, "%s, offset %" PRIu32, link->name, span.offset);
    return co401_compare(link, span, flash->bytes.data, &update, err) &&
           (cli->dry_run || co401_apply(link, &update, err));
}

static bool to_device(struct cli *cli, const struct csv_file *csv, const struct user_flash *flash,
                      struct flash_destination *destination, struct err *err) {
    struct sdo_client client;
    struct co401_link link = { 0 };
    struct identity identity;
    if (cli_flag(cli, &mem_serial_option) || cli_flag(cli, &mem_baud_option) || cli_flag(cli, &mem_offset_option)) {
        const bool ok = mem_open(cli, &client, &link, err) && to_memory(cli, &link, csv, flash, destination, err);
        co401_link_close(&link);
        return ok;
    }
    if (!cli_recovered_client(cli, &client, err) || !device_identify_alone(&client, &identity, err))
        return false;
    if (identity.model != DEVICE_CO401MEMORY1)
        return to_program(cli, &client, csv, flash, destination, err);
    if (cli_flag(cli, &option_program))
        return err_set(err, ERR_UNSAFE, "node %u is a CO401Memory1, which has no programs; leave out --program",
                       cli->node);
    co401_link_over_can(&link, &client);
    return to_memory(cli, &link, csv, flash, destination, err);
}

static bool deliver(struct cli *cli, const struct csv_file *csv, const struct user_flash *flash,
                    struct flash_destination *destination, struct err *err) {
    const char *path = cli_value(cli, &option_output);
    if (path && cli_flag(cli, &option_program))
        return err_set(err, ERR_INPUT, "-o writes a file and --program a device; give one of them");
    const bool is_serial = cli_flag(cli, &mem_serial_option);
    if ((path || cli_flag(cli, &option_program)) &&
        (is_serial || cli_flag(cli, &mem_baud_option) || cli_flag(cli, &mem_offset_option)))
        return err_set(err, ERR_INPUT, "--serial, --baud and --offset are for a CO401Memory1, not for %s",
                       path ? "-o" : "--program");
    /* Someone who asks for the map must not flash a device just because $CANMEM_BUS is set. */
    if (path || (cli_flag(cli, &option_map) && !cli_flag(cli, &option_bus) && !is_serial))
        return to_file(cli, csv, flash, path, destination, err);
    if (!cli->bus_spec && !is_serial)
        return err_set(err, ERR_INPUT, "say where it goes: -o FILE or --bus; --map only checks and lists it");
    return to_device(cli, csv, flash, destination, err);
}

bool flash_user_file(struct cli *cli, const struct csv_file *csv, struct err *err) {
    const struct user_flash_options options = { .charset = cli_value(cli, &option_charset),
                                                .alignment = 1u << cli_choice(cli, &option_align, 2),
                                                .mark = cli_decimal_mark(cli) };
    struct flash_destination destination = { 0 };
    struct user_flash flash = { 0 };
    const bool ok = parse_capacity(cli, &destination.capacity, err) &&
                    user_flash_read(csv, &options, &flash, cli->job, err) &&
                    deliver(cli, csv, &flash, &destination, err) &&
                    flash_user_report(cli, &flash, &destination, cli_flag(cli, &option_map), err);
    user_flash_free(&flash);
    return ok;
}
