#include "canopen/lookup.h"

#include "base/bytes.h"
#include "base/text.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define CANDIDATES_LISTED 8

struct entry_name dictionary_entry_name(const struct dictionary_entry *entry) {
    struct entry_name result;
    const bool has_parent = entry->parent_name && *entry->parent_name;
    text_copy(result.text, sizeof result.text / 2, has_parent ? entry->parent_name : "");
    size_t used = strlen(result.text);
    if (has_parent)
        result.text[used++] = '.';
    text_copy(result.text + used, sizeof result.text - used, entry->name);
    return result;
}

bool looks_like_object(const char *text) {
    struct object object;
    struct err unused;
    return object_parse(text, &object, &unused) ? strpbrk(text, "0123456789") != NULL
                                                : !text[strspn(text, "0123456789abcdefABCDEFxX:")] && strchr(text, ':');
}

static const char *skip_punctuation(const char *text) {
    while (*text && (uint8_t)*text < 0x80 && !isalnum((unsigned char)*text))
        text++;
    return text;
}

static bool names_match(const char *a, const char *b) {
    for (;; a++, b++) {
        a = skip_punctuation(a);
        b = skip_punctuation(b);
        if (!*a || tolower((unsigned char)*a) != tolower((unsigned char)*b))
            return !*a && !*b;
    }
}

/* Higher is better, so that "Speed+" and "Speed-" can still be told apart, and a variable wins over a member. */
static unsigned fit(const struct dictionary_entry *entry, const char *text) {
    const struct entry_name whole = dictionary_entry_name(entry);
    if (names_match(whole.text, text))
        return text_equal_nocase(whole.text, text) ? 4 : 3;
    if (names_match(entry->name, text))
        return 2;
    return entry->parent_name && names_match(entry->parent_name, text) && entry->object.sub > 0;
}

static bool refuse_unknown(const struct dictionary *dictionary, const char *text, struct err *err) {
    struct suggestion suggestion = { .given = text };
    const struct dictionary_entry *nearest = NULL;
    for (size_t i = 0; i < dictionary->count; i++) {
        const struct dictionary_entry *entry = &dictionary->entries[i];
        const size_t before = suggestion.distance;
        suggestion_offer(&suggestion, entry->name);
        if (entry->parent_name)
            suggestion_offer(&suggestion, dictionary_entry_name(entry).text);
        if (!nearest || suggestion.distance < before)
            nearest = entry;
    }
    err_format(err, ERR_INPUT,
               "\"%s\" is no object: neither INDEX[:SUB] in hexadecimal, like 1018:01, nor a name in the dictionary",
               text_shown(text).text);
    if (nearest && suggestion_is_close(&suggestion))
        err_extend(err, "Did you mean \"%s\"?", text_shown(dictionary_entry_name(nearest).text).text);
    return false;
}

static bool refuse_ambiguous(const struct dictionary *dictionary, const char *text, unsigned best, size_t count,
                             struct err *err) {
    err_format(err, ERR_INPUT, "\"%s\" names %zu objects; give one by its index or its whole name",
               text_shown(text).text, count);
    for (size_t i = 0, listed = 0; i < dictionary->count && listed < CANDIDATES_LISTED; i++) {
        const struct dictionary_entry *entry = &dictionary->entries[i];
        if (fit(entry, text) != best)
            continue;
        err_extend(err, "  %s  %s", object_format(entry->object).text,
                   text_shown(dictionary_entry_name(entry).text).text);
        listed++;
    }
    return false;
}

bool dictionary_lookup(const struct dictionary *dictionary, const char *text, const struct dictionary_entry **entry,
                       struct err *err) {
    struct object object;
    if (looks_like_object(text)) {
        if (!object_parse(text, &object, err))
            return false;
        *entry = dictionary_find(dictionary, object);
        return *entry || err_set(err, ERR_INPUT, "the dictionary has no object %s", object_format(object).text);
    }
    unsigned best = 0;
    size_t count = 0;
    for (size_t i = 0; *skip_punctuation(text) && i < dictionary->count; i++) {
        const unsigned score = fit(&dictionary->entries[i], text);
        if (score > best) {
            best = score;
            count = 0;
            *entry = &dictionary->entries[i];
        }
        count += score > 0 && score == best;
    }
    if (count == 0)
        return refuse_unknown(dictionary, text, err);
    return count == 1 || refuse_ambiguous(dictionary, text, best, count, err);
}

static double to_real(uint64_t bits, size_t size) {
    float single;
    double wide;
    memcpy(&single, &(uint32_t){ (uint32_t)bits }, sizeof single);
    memcpy(&wide, &bits, sizeof wide);
    return size == sizeof single ? (double)single : wide;
}

/* Also true for a NaN, which is within no limits. */
static bool is_below(const struct value_type *type, uint64_t a, uint64_t b) {
    if (type->kind == VALUE_REAL)
        return !isgreaterequal(to_real(a, type->size), to_real(b, type->size));
    return type->kind == VALUE_SIGNED ? sign_extend(a, type->size) < sign_extend(b, type->size) : a < b;
}

bool dictionary_check_limits(const struct dictionary_entry *entry, uint8_t node_id, const uint8_t *value, size_t size,
                             struct err *err) {
    const struct value_type *type = entry->type;
    if (type->size == 0)
        return entry->max_size == 0 || size <= entry->max_size ||
               err_set(err, ERR_INPUT, "the value has %zu bytes, but at most %zu fit", size, entry->max_size);
    const uint64_t bits = le_get(value, size);
    const bool too_low = entry->low.given && is_below(type, bits, dictionary_number_for(entry->low, node_id));
    if (!too_low && !(entry->high.given && is_below(type, dictionary_number_for(entry->high, node_id), bits)))
        return true;
    uint8_t limit[8];
    le_put(limit, type->size, dictionary_number_for(too_low ? entry->low : entry->high, node_id));
    struct buffer words = { 0 };
    value_format(type, value, size, false, &words);
    buffer_append_text(&words, too_low ? " is below the lower limit of " : " is above the upper limit of ");
    value_format(type, limit, type->size, false, &words);
    err_format(err, ERR_INPUT, "%s", buffer_text(&words));
    buffer_free(&words);
    return false;
}

const char *access_name(enum access access) {
    static const char *const names[] = {
        [ACCESS_RO] = "ro", [ACCESS_WO] = "wo", [ACCESS_RW] = "rw", [ACCESS_CONST] = "const"
    };
    return names[access];
}
