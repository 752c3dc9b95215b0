/* The virtual ifm CR3101 data logger. */
#pragma once

#include "sim/model.h"

extern const struct sim_model sim_cr3101_model;
