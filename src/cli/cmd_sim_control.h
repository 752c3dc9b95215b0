/* The commands that change an existing virtual network. Each takes DIR as its first operand. */
#pragma once

#include "cli/command.h"

struct sim_folder;

/* Opens DIR for `act`, which saves it if it wants to. */
bool sim_run_in_folder(struct cli *cli, bool (*act)(struct cli *, struct sim_folder *, struct err *), struct err *err);

bool run_sim_set(struct cli *cli, struct err *err);
bool run_sim_advance(struct cli *cli, struct err *err);
bool run_sim_power_cycle(struct cli *cli, struct err *err);
bool run_sim_attach(struct cli *cli, struct err *err);
bool run_sim_detach(struct cli *cli, struct err *err);
bool run_sim_insert(struct cli *cli, struct err *err);
bool run_sim_eject(struct cli *cli, struct err *err);

extern const struct cli_option sim_copy_option;
