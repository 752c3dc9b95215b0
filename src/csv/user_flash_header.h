/* The lines of a user-flash file that start with #. */
#pragma once

#include "csv/user_flash.h"

enum header_key { HEADER_NONE, HEADER_COMMENT, HEADER_UNKNOWN, HEADER_FILE_TYPE, HEADER_NAME, HEADER_VERSION };

/* Changes the line. *value is what follows the =, without the quotes and separators that a spreadsheet adds. */
enum header_key user_flash_header_parse(char *line, char **value);
/* `seen` has a bit for each key so far. */
void user_flash_header_take(struct user_flash *flash, enum header_key key, char *value, unsigned *seen, uint64_t line,
                            struct faults *faults);
