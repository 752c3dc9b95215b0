#include "base/value.h"

#include "base/bytes.h"
#include "base/float_text.h"
#include "base/quantity.h"
#include "base/text.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const struct value_type types[] = {
    { "u8", "BYTE", "UNSIGNED8", DEFTYPE_U8, VALUE_UNSIGNED, 1 },
    { "u16", "WORD", "UNSIGNED16", DEFTYPE_U16, VALUE_UNSIGNED, 2 },
    { "u32", "DWORD", "UNSIGNED32", DEFTYPE_U32, VALUE_UNSIGNED, 4 },
    { "u64", "LWORD", "UNSIGNED64", DEFTYPE_U64, VALUE_UNSIGNED, 8 },
    { "i8", "SINT", "INTEGER8", DEFTYPE_I8, VALUE_SIGNED, 1 },
    { "i16", "INT", "INTEGER16", DEFTYPE_I16, VALUE_SIGNED, 2 },
    { "i32", "DINT", "INTEGER32", DEFTYPE_I32, VALUE_SIGNED, 4 },
    { "i64", "LINT", "INTEGER64", DEFTYPE_I64, VALUE_SIGNED, 8 },
    { "f32", "REAL", "REAL32", DEFTYPE_F32, VALUE_REAL, 4 },
    { "f64", "LREAL", "REAL64", DEFTYPE_F64, VALUE_REAL, 8 },
    { "bool", "BOOL", "BOOLEAN", DEFTYPE_BOOL, VALUE_BOOL, 1 },
    { "string", "STRING", "VISIBLE_STRING", DEFTYPE_STRING, VALUE_STRING, 0 },
    { "hex", NULL, "OCTET_STRING", DEFTYPE_HEX, VALUE_HEX, 0 },
    { "domain", NULL, "DOMAIN", DEFTYPE_DOMAIN, VALUE_DOMAIN, 0 },
    { "u24", NULL, "UNSIGNED24", 0x16, VALUE_UNSIGNED, 3 },
    { "u40", NULL, "UNSIGNED40", 0x18, VALUE_UNSIGNED, 5 },
    { "u48", NULL, "UNSIGNED48", 0x19, VALUE_UNSIGNED, 6 },
    { "u56", NULL, "UNSIGNED56", 0x1A, VALUE_UNSIGNED, 7 },
    { "i24", NULL, "INTEGER24", 0x10, VALUE_SIGNED, 3 },
    { "i40", NULL, "INTEGER40", 0x12, VALUE_SIGNED, 5 },
    { "i48", NULL, "INTEGER48", 0x13, VALUE_SIGNED, 6 },
    { "i56", NULL, "INTEGER56", 0x14, VALUE_SIGNED, 7 },
};

static const struct {
    const char *name;
    enum deftype deftype;
} synonyms[] = { { "USINT", DEFTYPE_U8 }, { "UINT", DEFTYPE_U16 }, { "UDINT", DEFTYPE_U32 }, { "ULINT", DEFTYPE_U64 } };

const struct value_type *value_type_of(unsigned deftype) {
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].deftype == deftype)
            return &types[i];
    return NULL;
}

const struct value_type *value_type_unsigned(size_t size) {
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (types[i].kind == VALUE_UNSIGNED && types[i].size == size)
            return &types[i];
    return NULL;
}

const struct value_type *value_type_parse(const char *name, struct err *err) {
    for (const struct value_type *type = types; type < types + COUNT_OF(types); type++)
        if (strcasecmp(name, type->name) == 0 || strcasecmp(name, type->cia_name) == 0 ||
            (type->iec_name && strcasecmp(name, type->iec_name) == 0))
            return type;
    for (size_t i = 0; i < COUNT_OF(synonyms); i++)
        if (strcasecmp(name, synonyms[i].name) == 0)
            return value_type_of(synonyms[i].deftype);
    err_format(err, ERR_INPUT, "\"%s\" is no type; use u8 u16 u32 u64 i8 i16 i32 i64 f32 f64 bool string hex or domain",
               text_shown(name).text);
    return NULL;
}

static bool parse_integer(const struct value_type *type, const char *text, uint64_t *bits, struct err *err) {
    const uint64_t all_ones = UINT64_MAX >> (64 - 8 * type->size);
    const uint64_t highest = type->kind == VALUE_SIGNED ? all_ones / 2 : all_ones;
    const uint64_t lowest_negated = type->kind == VALUE_SIGNED ? highest + 1 : 0;
    const bool negative = text[0] == '-';
    if (!parse_unsigned(text + (negative || text[0] == '+'), 0, negative ? lowest_negated : highest, bits, err))
        return err_set(err, ERR_INPUT, "\"%s\" does not fit %s, a whole number in %s%" PRIu64 "..%" PRIu64,
                       text_shown(text).text, type->name, lowest_negated ? "-" : "", lowest_negated, highest);
    if (negative)
        *bits = 0 - *bits;
    return true;
}

static bool parse_real(const struct value_type *type, const char *text, uint64_t *bits, struct err *err) {
    char *end;
    double value;
    errno = 0;
    if (type->size == sizeof(float)) {
        const float single = strtof(text, &end);
        uint32_t single_bits;
        memcpy(&single_bits, &single, sizeof single);
        *bits = single_bits;
        value = (double)single;
    } else {
        value = strtod(text, &end);
        memcpy(bits, &value, sizeof value);
    }
    /* 0x3F800000 could mean the bits or the number. */
    if (end == text || *end || strpbrk(text, "xX"))
        return err_set(err, ERR_INPUT, "\"%s\" is not a decimal number like 1.5 or -2e3", text_shown(text).text);
    if (errno == ERANGE && (isinf(value) || value == 0))
        return err_set(err, ERR_INPUT, "\"%s\" is outside the range of %s", text_shown(text).text, type->name);
    return true;
}

static bool parse_bool(const char *text, uint64_t *bits, struct err *err) {
    *bits = strcasecmp(text, "true") == 0;
    if (*bits || strcasecmp(text, "false") == 0 || parse_unsigned(text, 0, 1, bits, err))
        return true;
    return err_set(err, ERR_INPUT, "\"%s\" is not true, false, 1 or 0", text_shown(text).text);
}

static bool parse_string(const char *text, struct buffer *bytes, struct err *err) {
    const size_t start = bytes->size;
    size_t size;
    if (!buffer_append_text(bytes, text)) /* makes room: the result is never longer */
        return err_no_memory(err);
    const bool ok = text_to_cp1252(text, bytes->data + start, bytes->size - start, &size, err);
    buffer_truncate(bytes, ok ? start + size : start);
    return ok;
}

static bool parse_hex(const char *text, struct buffer *bytes, struct err *err) {
    for (const char *at = strncasecmp(text, "0x", 2) == 0 ? text + 2 : text; *at;) {
        if (isspace((unsigned char)*at)) {
            at++;
            continue;
        }
        if (hex_digit(at[0]) < 0 || hex_digit(at[1]) < 0)
            return err_set(err, ERR_INPUT, "\"%s\" is not pairs of hexadecimal digits like 01A0FF",
                           text_shown(text).text);
        buffer_append(bytes, &(uint8_t){ (uint8_t)(hex_digit(at[0]) * 16 + hex_digit(at[1])) }, 1);
        at += 2;
    }
    return !bytes->failed || err_no_memory(err);
}

static bool parse_bits(const struct value_type *type, const char *text, uint64_t *bits, struct err *err) {
    if (type->kind == VALUE_REAL)
        return parse_real(type, text, bits, err);
    return type->kind == VALUE_BOOL ? parse_bool(text, bits, err) : parse_integer(type, text, bits, err);
}

bool value_parse(const struct value_type *type, const char *text, struct buffer *bytes, struct err *err) {
    if (type->size == 0)
        return type->kind == VALUE_STRING ? parse_string(text, bytes, err) : parse_hex(text, bytes, err);
    uint64_t bits;
    uint8_t encoded[8];
    if (!parse_bits(type, text, &bits, err))
        return false;
    le_put(encoded, type->size, bits);
    return buffer_append(bytes, encoded, type->size) || err_no_memory(err);
}

static bool format_number(const struct value_type *type, uint64_t bits, struct buffer *text) {
    if (type->kind == VALUE_SIGNED)
        return buffer_printf(text, "%" PRId64, sign_extend(bits, type->size));
    if (type->kind != VALUE_REAL)
        return buffer_printf(text, "%" PRIu64, bits);
    char digits[FLOAT_TEXT_CAPACITY];
    double wide;
    memcpy(&wide, &bits, sizeof wide);
    return buffer_append(text, digits,
                         type->size == 4 ? float_text((uint32_t)bits, digits) : double_text(wide, digits));
}

bool value_format(const struct value_type *type, const uint8_t *bytes, size_t size, bool hex, struct buffer *text) {
    if (type->size > 0 && hex)
        return buffer_printf(text, "0x%0*" PRIX64, 2 * (int)size, le_get(bytes, size));
    if (type->size > 0)
        return format_number(type, le_get(bytes, size), text);
    if (type->kind == VALUE_STRING && !hex) {
        for (size_t i = 0; i < size && bytes[i]; i++) {
            char character[4];
            text_escape(text, character, utf8_encode(cp1252_decode(bytes[i]), character));
        }
    } else {
        static const char digits[] = "0123456789ABCDEF";
        for (size_t i = 0; i < size; i++)
            buffer_append(text, (char[]){ digits[bytes[i] >> 4], digits[bytes[i] & 15] }, 2);
    }
    return !text->failed;
}
