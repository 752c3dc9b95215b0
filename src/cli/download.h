/* The two things that `download` can send. */
#pragma once

#include "cli/cli.h"

/* A card image to a CR3101. */
bool download_card(struct cli *cli, const char *path, struct err *err);
/* A raw binary or Intel HEX file to a CiA 302-3 device. */
bool download_program(struct cli *cli, const char *path, uint8_t program, struct err *err);
