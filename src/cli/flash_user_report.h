/* What flash-csv says about a user-flash file. */
#pragma once

#include "cli/cli.h"
#include "csv/user_flash.h"

struct flash_destination {
    char name[300];    /* "node 127, program 2"; empty if the file was only checked */
    uint32_t capacity; /* 0 if unknown */
    bool is_stdout;
};

bool flash_user_report(const struct cli *cli, const struct user_flash *flash,
                       const struct flash_destination *destination, bool with_map, struct err *err);
