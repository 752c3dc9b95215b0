/* The options that settle what a CSV file leaves ambiguous. */
#pragma once

#include "cli/cli.h"
#include "csv/conventions.h"

extern const struct cli_option option_decimal, option_date_order;

enum decimal_mark cli_decimal_mark(const struct cli *cli);
enum date_order cli_date_order(const struct cli *cli);
