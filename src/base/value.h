/* Typed values: between the text that users write and the little-endian bytes that devices hold. */
#pragma once

#include "base/buffer.h"

enum value_kind { VALUE_UNSIGNED, VALUE_SIGNED, VALUE_REAL, VALUE_BOOL, VALUE_STRING, VALUE_HEX, VALUE_DOMAIN };

struct value_type {
    const char *name;     /* u16 */
    const char *iec_name; /* WORD; NULL if it has none */
    const char *cia_name; /* UNSIGNED16 */
    uint16_t deftype;     /* its index in a CANopen dictionary */
    enum value_kind kind;
    size_t size; /* 0 if it varies */
};

enum deftype {
    DEFTYPE_BOOL = 0x01,
    DEFTYPE_I8 = 0x02,
    DEFTYPE_I16 = 0x03,
    DEFTYPE_I32 = 0x04,
    DEFTYPE_U8 = 0x05,
    DEFTYPE_U16 = 0x06,
    DEFTYPE_U32 = 0x07,
    DEFTYPE_F32 = 0x08,
    DEFTYPE_STRING = 0x09,
    DEFTYPE_HEX = 0x0A,
    DEFTYPE_DOMAIN = 0x0F,
    DEFTYPE_F64 = 0x11,
    DEFTYPE_I64 = 0x15,
    DEFTYPE_U64 = 0x1B,
};

/* Types are static, so their pointers can be compared. NULL for an unknown DEFTYPE. */
const struct value_type *value_type_of(unsigned deftype);
/* NULL unless the size is 1..8 bytes. */
const struct value_type *value_type_unsigned(size_t size);
/* By any of its names, in any letter case. */
const struct value_type *value_type_parse(const char *name, struct err *err);

/* Appends the bytes for `text`. Integers are decimal or 0x, and must be in range. Strings become Windows-1252.
 * hex and domain take pairs of digits, with optional blanks. */
bool value_parse(const struct value_type *type, const char *text, struct buffer *bytes, struct err *err);
/* Appends the value as UTF-8 that is safe on a terminal. `size` is the type's own where it has one.
 * A string ends at its first NUL. `hex` prints numbers as 0x... and anything else as pairs of digits. */
bool value_format(const struct value_type *type, const uint8_t *bytes, size_t size, bool hex, struct buffer *text);
