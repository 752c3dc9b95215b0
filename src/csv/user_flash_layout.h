/* From the rows of a user-flash file to its bytes. */
#pragma once

#include "csv/user_flash.h"

/* Sorts the items and gives each its offset. Without faults, it then fills flash->bytes from `values`. */
bool user_flash_lay_out(struct user_flash *flash, const struct buffer *values, struct faults *faults, struct err *err);
