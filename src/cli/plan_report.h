/* Printing what `configure` found and did. */
#pragma once

#include "cli/cli.h"
#include "plan/run.h"

enum plan_outcome { PLAN_COMPARED, PLAN_APPLIED, PLAN_FAILED };

/* To stdout, as text or JSON. */
bool plan_report(const struct cli *cli, const struct plan_run *runs, size_t count, enum plan_outcome outcome,
                 struct err *err);
