/* The virtual controller: a generic device with no vendor's name. */
#pragma once

#include "sim/model.h"

extern const struct sim_model sim_controller_model;
