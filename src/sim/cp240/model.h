/* The virtual VIPA CP 240 CAN-Clock. */
#pragma once

#include "sim/model.h"

extern const struct sim_model sim_cp240_model;
