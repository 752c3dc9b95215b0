/* The handler of `card info`. */
#pragma once

#include "cli/cli.h"

bool cmd_card_info(struct cli *cli, struct err *err);
