/* The virtual CR2512. */
#pragma once

#include "sim/model.h"

extern const struct sim_model sim_cr2512_model;
