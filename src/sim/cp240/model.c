#include "sim/cp240/model.h"

const struct sim_model sim_cp240_model = { .name = "can-clock" };
