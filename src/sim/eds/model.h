/* A node that is nothing but its description and CiA 301 (docs/devices/eds-node.md). */
#pragma once

#include "sim/model.h"

/* Its nodes come from description.h, with their dictionaries. */
extern const struct sim_model sim_eds_model;
