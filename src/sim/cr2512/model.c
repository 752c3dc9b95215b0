#include "sim/cr2512/model.h"

const struct sim_model sim_cr2512_model = { .name = "cr2512" };
