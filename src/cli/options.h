/* Options that several commands share. */
#pragma once

#include "cli/command.h"

/* Every command takes these. */
extern const struct cli_option option_bus, option_node, option_bitrate, option_timeout, option_eds, option_json,
    option_trace, option_stats, option_dry_run, option_yes, option_quiet, option_help, option_version;
extern const struct cli_option *const common_options[];

extern const struct cli_option option_file, option_output, option_plan, option_erase, option_image, option_pointer_base;

/* For an option with allowed words: where this one stands among them, in any letter case, or -1. */
int option_word_position(const struct cli_option *option, const char *word);
