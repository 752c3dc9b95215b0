/* The virtual CO401Memory1. */
#pragma once

#include "sim/model.h"

extern const struct sim_model sim_co401memory1_model;
