#include "cli/csv_options.h"

const struct cli_option option_decimal = { .name = "decimal",
                                           .value = "point|comma",
                                           .help = "The decimal mark, where the file does not show what 1,234 means" };
const struct cli_option option_date_order = { .name = "date-order",
                                              .value = "dmy|mdy",
                                              .help = "The order, where the file does not show what 03/04/2025 means" };

enum decimal_mark cli_decimal_mark(const struct cli *cli) {
    return (enum decimal_mark)cli_choice(cli, &option_decimal, MARK_UNKNOWN);
}

enum date_order cli_date_order(const struct cli *cli) {
    return (enum date_order)cli_choice(cli, &option_date_order, ORDER_UNKNOWN);
}
