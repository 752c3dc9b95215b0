/* The IEC 61131-3 structure through which a program reads a user-flash file's bytes. */
#pragma once

#include "csv/user_flash.h"

struct iec_type_text {
    char text[24];
};
/* "WORD", "STRING(30)". */
struct iec_type_text iec_type_of(const struct user_flash_item *item);

/* Appends a TYPE ... END_TYPE declaration. Members are named after the rows' comments and offsets. */
bool iec_struct_text(const struct user_flash *flash, struct buffer *text);
