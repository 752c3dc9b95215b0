#include "canopen/eds/literal.h"

#include "base/bytes.h"
#include "base/text.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static size_t length_without_comment(const struct pair *pair, struct findings *findings) {
    size_t length = strcspn(pair->value, ";#");
    if (pair->value[length]) {
        finding(findings, findings->told_of_comments ? FINDING_REMARK : FINDING_ODDITY, pair->line,
                "a comment after a value, which other tools may not accept");
        findings->told_of_comments = true;
    }
    while (length > 0 && isspace((unsigned char)pair->value[length - 1]))
        length--;
    return length;
}

void literal_word(const struct pair *pair, char word[LITERAL_CAPACITY], struct findings *findings) {
    const size_t length = pair ? length_without_comment(pair, findings) : 0;
    if (length >= LITERAL_CAPACITY) {
        text_copy(word, LITERAL_CAPACITY, "...");
        return;
    }
    if (length > 0)
        memcpy(word, pair->value, length);
    word[length] = '\0';
}

struct integer {
    uint64_t magnitude;
    bool negative, is_hex, plus_node_id;
    bool is_ambiguous; /* octal, and another number in decimal */
};

static unsigned base_of(const char **text) {
    const char *at = *text;
    if (at[0] == '0' && (at[1] | 0x20) == 'x') {
        *text += 2;
        return 16;
    }
    size_t digits = 0;
    bool is_octal = at[0] == '0';
    for (; hex_digit(at[digits]) >= 0; digits++)
        is_octal = is_octal && at[digits] < '8';
    if ((at[digits] | 0x20) == 'h')
        return 16;
    return is_octal ? 8 : 10;
}

/* Returns what follows the number, or NULL. */
static const char *read_magnitude(const char *at, struct integer *integer) {
    if (!isdigit((unsigned char)*at))
        return NULL;
    const unsigned base = base_of(&at);
    const char *first = at;
    uint64_t value = 0;
    for (; hex_digit(*at) >= 0 && (unsigned)hex_digit(*at) < base; at++)
        if (__builtin_mul_overflow(value, base, &value) ||
            __builtin_add_overflow(value, (unsigned)hex_digit(*at), &value))
            return NULL;
    if (at == first)
        return NULL;
    integer->magnitude = value;
    integer->is_hex = base == 16;
    integer->is_ambiguous = base == 8 && value >= 8;
    if (base != 16 && *at == '.')
        at += 1 + strspn(at + 1, "0");
    if (base == 16 && (*at | 0x20) == 'h')
        at++;
    while ((*at | 0x20) == 'u' || (*at | 0x20) == 'l')
        at++;
    return at;
}

static const char *skip_blanks(const char *at) {
    while (*at == ' ' || *at == '\t')
        at++;
    return at;
}

/* Returns what follows $NODEID, or NULL. */
static const char *read_node_id(const char *at) {
    static const char *const spellings[] = { "NODEID", "NODE_ID", "NODE-ID", "MY_NODE_ID", "(NODEID)", "{NODEID}" };
    at += *at == '$';
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        if (strncasecmp(at, spellings[i], strlen(spellings[i])) == 0)
            return at + strlen(spellings[i]);
    return NULL;
}

/* A number with its sign, or a sum of numbers and at most one $NODEID. */
static bool read_integer(const char *at, struct integer *sum) {
    *sum = (struct integer){ .negative = *at == '-' };
    at += *at == '-' || *at == '+';
    for (;; at++) {
        struct integer term = { 0 };
        at = skip_blanks(at);
        const char *end = read_magnitude(at, &term);
        if (!end && !sum->plus_node_id && !sum->negative) {
            end = read_node_id(at);
            sum->plus_node_id = true;
        }
        if (!end || __builtin_add_overflow(sum->magnitude, term.magnitude, &sum->magnitude))
            return false;
        sum->is_hex |= term.is_hex;
        sum->is_ambiguous |= term.is_ambiguous;
        at = skip_blanks(end);
        if (*at != '+' || sum->negative)
            return *at == '\0';
    }
}

static bool fit(const struct integer *integer, const struct value_type *type, uint64_t *bits) {
    const uint64_t all_ones = type->kind == VALUE_BOOL ? 1 : UINT64_MAX >> (64 - 8 * type->size);
    const uint64_t magnitude = integer->magnitude;
    *bits = (integer->negative ? 0 - magnitude : magnitude) & all_ones;
    if (integer->plus_node_id)
        return type->kind != VALUE_REAL && magnitude < all_ones && magnitude < UINT32_MAX;
    if (type->kind != VALUE_SIGNED)
        return magnitude <= (integer->negative ? 0 : all_ones);
    if (integer->negative || !integer->is_hex)
        return magnitude <= all_ones / 2 + integer->negative;
    /* Hexadecimal gives the bits, which C programs print extended to 32 or 64. */
    const uint64_t extended = (uint64_t)sign_extend(*bits, type->size);
    return magnitude <= all_ones || magnitude == extended || magnitude == (uint32_t)extended;
}

static bool read_as_users_write(const char *word, const struct value_type *type, uint64_t *bits) {
    struct buffer bytes = { 0 };
    struct err ignored;
    const bool ok = value_parse(type, word, &bytes, &ignored);
    if (ok)
        *bits = le_get(bytes.data, bytes.size);
    buffer_free(&bytes);
    return ok;
}

bool literal_number(const struct pair *pair, const struct value_type *type, struct dictionary_number *number,
                    struct findings *findings) {
    char word[LITERAL_CAPACITY];
    struct integer integer;
    uint64_t bits;
    *number = (struct dictionary_number){ 0 };
    literal_word(pair, word, findings);
    if (!pair || !word[0])
        return true;
    if (read_integer(word, &integer) && (type->kind != VALUE_REAL || integer.is_hex)) {
        if (!fit(&integer, type, &bits))
            return false;
        if (integer.is_ambiguous)
            finding(findings, FINDING_ODDITY, pair->line,
                    "%s is read as octal %" PRIu64 ", as CiA 306 says; drop the leading 0 if it is decimal",
                    text_shown(word).text, integer.magnitude);
        *number = (struct dictionary_number){ .given = true, .plus_node_id = integer.plus_node_id, .bits = bits };
        return true;
    }
    if ((type->kind != VALUE_REAL && type->kind != VALUE_BOOL) || !read_as_users_write(word, type, &bits))
        return false;
    *number = (struct dictionary_number){ .given = true, .bits = bits };
    return true;
}

uint32_t literal_unsigned(const struct pair *pair, uint32_t max, uint32_t otherwise, struct findings *findings) {
    struct dictionary_number number;
    if (!pair)
        return otherwise;
    /* Most are flags. */
    if (isdigit((unsigned char)pair->value[0]) && !pair->value[1] && (uint32_t)(pair->value[0] - '0') <= max)
        return (uint32_t)(pair->value[0] - '0');
    if (literal_number(pair, value_type_of(DEFTYPE_U32), &number, findings) && !number.plus_node_id &&
        number.bits <= max)
        return number.given ? (uint32_t)number.bits : otherwise;
    finding(findings, FINDING_FAULT, pair->line, "%.40s \"%.60s\" is no number in 0..%" PRIu32 "; ignored",
            text_shown(pair->key).text, text_shown(pair->value).text, max);
    return otherwise;
}

bool literal_key(const struct pair *pair, uint32_t max, uint32_t *number) {
    char *end;
    const unsigned long long value = strtoull(pair->key, &end, strpbrk(pair->key, "xX") ? 16 : 10);
    *number = (uint32_t)value;
    return isdigit((unsigned char)pair->key[0]) && !*end && value <= max;
}

static bool is_quoted(const char *text, size_t length) {
    return length >= 2 && text[0] == '"' && text[length - 1] == '"';
}

/* Between quotes, \\, \" and \xNN stand for a byte. Any other backslash is itself. */
static void unquote(struct buffer *text, uint8_t lowest, uint8_t highest) {
    char *data = (char *)text->data;
    if (text->failed || !is_quoted(data, text->size))
        return;
    const size_t end = text->size - 1;
    size_t size = 0;
    for (size_t i = 1; i < end; i++) {
        const bool is_code = data[i] == '\\' && i + 3 < end && data[i + 1] == 'x' && hex_digit(data[i + 2]) >= 0 &&
                             hex_digit(data[i + 3]) >= 0;
        const int code = is_code ? hex_digit(data[i + 2]) * 16 + hex_digit(data[i + 3]) : -1;
        if (code >= lowest && code <= highest) {
            data[size++] = (char)code;
            i += 3;
            continue;
        }
        if (data[i] == '\\' && i + 1 < end && (data[i + 1] == '\\' || data[i + 1] == '"'))
            i++;
        data[size++] = data[i];
    }
    buffer_truncate(text, size);
}

bool literal_bytes(const struct pair *pair, const struct value_type *type, struct buffer *bytes,
                   struct findings *findings) {
    struct err ignored;
    buffer_truncate(bytes, 0);
    if (type->kind == VALUE_STRING) {
        if (!value_parse(type, pair->value, bytes, &ignored))
            return false;
        unquote(bytes, 0, UINT8_MAX);
        return true;
    }
    struct buffer digits = { 0 };
    buffer_append(&digits, pair->value, length_without_comment(pair, findings));
    unquote(&digits, 1, 0);
    const bool ok = !digits.failed && value_parse(type, buffer_text(&digits), bytes, &ignored);
    buffer_free(&digits);
    return ok;
}

const char *literal_text(const struct pair *pair, struct buffer *storage) {
    if (!pair || !pair->value[0] || strcmp(pair->value, "\"\"") == 0)
        return NULL;
    if (pair->value[0] != '"')
        return pair->value;
    buffer_truncate(storage, 0);
    buffer_append_text(storage, pair->value);
    unquote(storage, 1, 0x7F); /* so that it stays a string of UTF-8 */
    return buffer_text(storage);
}

static double real_of(const struct value_type *type, uint64_t bits) {
    const uint32_t narrow = (uint32_t)bits;
    float single;
    double wide;
    memcpy(&single, &narrow, sizeof single);
    memcpy(&wide, &bits, sizeof wide);
    return type->size == sizeof single ? (double)single : wide;
}

bool literal_less(const struct value_type *type, uint64_t a, uint64_t b) {
    if (type->kind == VALUE_REAL)
        return real_of(type, a) < real_of(type, b);
    return type->kind == VALUE_SIGNED ? sign_extend(a, type->size) < sign_extend(b, type->size) : a < b;
}
