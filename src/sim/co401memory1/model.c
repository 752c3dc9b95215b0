#include "sim/co401memory1/model.h"

const struct sim_model sim_co401memory1_model = { .name = "co401memory1" };
