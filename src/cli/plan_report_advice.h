/* What `configure` says beside its report: what is at stake, and what to do next. */
#pragma once

#include "cli/cli.h"
#include "plan/network.h"

void advise_of_erasure(const struct plan_run *run);
/* Warns if the nodes would come up with different bit rates once the plan is applied. */
void advise_of_mixed_rates(const struct cli *cli, const struct network *network);
/* After the plan was applied: what waits for a reset. */
void advise_of_next_steps(const struct cli *cli, const struct network *network);
