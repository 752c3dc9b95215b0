/* flash-csv with an ifm user-flash file. */
#pragma once

#include "cli/cli.h"
#include "csv/file.h"

extern const struct cli_option option_map, option_align, option_charset, option_memory_size, option_program;

bool flash_user_file(struct cli *cli, const struct csv_file *csv, struct err *err);
/* Leaves *program 0 without --program. */
bool cli_program(const struct cli *cli, uint8_t *program, struct err *err);
