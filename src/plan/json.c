#include "plan/json.h"

#include "base/quantity.h"
#include "base/text.h"
#include "base/text_input.h"
#include "plan/json_scan.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

struct json_origin {
    const cJSON *item;
    const struct json_origin *parent;
    unsigned position, line;
};

/* Walks the tree in the order of the text, which is the order of the tokens. */
static bool note_origins(struct json_file *file, const char *text, const struct json_scan *scan, struct err *err) {
    file->origins = calloc(scan->count, sizeof *file->origins);
    if (!file->origins)
        return err_no_memory(err);
    const struct json_origin *parent = NULL;
    unsigned position = 0;
    for (cJSON *item = file->root; item && file->count < scan->count;) {
        const struct json_token *token = &scan->tokens[file->count];
        file->origins[file->count] = (struct json_origin){ item, parent, position, token->line };
        const struct json_origin *origin = &file->origins[file->count++];
        if (cJSON_IsNumber(item)) {
            item->valuestring = strndup(text + token->offset, token->length);
            if (!item->valuestring)
                return err_no_memory(err);
        }
        if (item->child) {
            parent = origin;
            position = 0;
            item = item->child;
            continue;
        }
        while (!origin->item->next && origin->parent)
            origin = origin->parent;
        parent = origin->parent;
        position = origin->position + 1;
        item = origin->item->next;
    }
    return true;
}

bool json_parse(struct json_file *file, struct buffer *text, struct err *err) {
    if (text->size == 0)
        return err_set(err, ERR_INPUT, "%s:1: the file is empty", file->name);
    struct json_scan scan;
    bool ok = json_scan((char *)text->data, text->size, &scan, err) || err_wrap(err, "%s:%u", file->name, scan.line);
    if (ok) {
        file->root = cJSON_Parse(buffer_text(text));
        ok = file->root ? note_origins(file, buffer_text(text), &scan, err) : err_no_memory(err);
    }
    free(scan.tokens);
    return ok;
}

bool json_read(struct json_file *file, const char *path, size_t size_limit, struct buffer *text, struct err *err) {
    *file = (struct json_file){ .name = strdup(strcmp(path, "-") == 0 ? "stdin" : path) };
    return file->name ? text_input_read_all(path, size_limit, text, err) : err_no_memory(err);
}

bool json_adopt(struct json_file *file, struct err *err) {
    const cJSON *parents[JSON_NESTING_LIMIT];
    size_t depth = 0;
    struct json_scan scan = { 0 };
    for (const cJSON *item = file->root; item;) {
        struct json_token *tokens = array_grow(scan.tokens, scan.count, sizeof *tokens);
        if (!tokens) {
            free(scan.tokens);
            return err_no_memory(err);
        }
        scan.tokens = tokens;
        tokens[scan.count++] = (struct json_token){ .line = item->valueint > 0 ? (unsigned)item->valueint : 1 };
        if (item->child && depth < JSON_NESTING_LIMIT) {
            parents[depth++] = item;
            item = item->child;
            continue;
        }
        while (!item->next && depth > 0)
            item = parents[--depth];
        item = item->next;
    }
    const bool ok = note_origins(file, "", &scan, err);
    free(scan.tokens);
    return ok;
}

void json_free(struct json_file *file) {
    cJSON_Delete(file->root);
    free(file->origins);
    free(file->name);
    *file = (struct json_file){ 0 };
}

struct json_place json_place(const struct json_file *file, const cJSON *item) {
    const struct json_origin *origin = file->origins;
    while (origin->item != item && origin + 1 < file->origins + file->count)
        origin++;
    struct buffer text = { 0 };
    buffer_printf(&text, "%s:%u", text_shown(file->name).text, origin->line);

    const struct json_origin *path[JSON_NESTING_LIMIT];
    size_t depth = 0;
    for (; origin->parent && depth < JSON_NESTING_LIMIT; origin = origin->parent)
        path[depth++] = origin;
    for (const char *separator = ": "; depth > 0; separator = ".") {
        const struct json_origin *step = path[--depth];
        if (step->item->string)
            buffer_printf(&text, "%s%s", separator, text_shown(step->item->string).text);
        else
            buffer_printf(&text, "[%u]", step->position);
    }
    struct json_place place;
    text_copy(place.text, sizeof place.text, buffer_text(&text));
    buffer_free(&text);
    return place;
}

static bool wrong_kind(const struct json_file *file, const cJSON *item, const char *expected, struct err *err) {
    if (item->valuestring) {
        const char *quote = cJSON_IsString(item) ? "\"" : "";
        return json_fail(file, item, err, "expected %s, not %s%s%s", expected, quote,
                         text_shown(item->valuestring).text, quote);
    }
    const char *found = cJSON_IsTrue(item) ? "true" : "false";
    if (!cJSON_IsBool(item))
        found = cJSON_IsArray(item) ? "a list" : "an object";
    return json_fail(file, item, err, "expected %s, not %s", expected, cJSON_IsNull(item) ? "null" : found);
}

/* Adds each word that is not the one given to `suggestion` and to `listing`. */
static bool find_word(const char *const *words, struct suggestion *suggestion, struct buffer *listing,
                      size_t *position) {
    for (size_t i = 0; words && words[i]; i++) {
        if (text_equal_nocase(words[i], suggestion->given)) {
            *position = i;
            return true;
        }
        suggestion_offer(suggestion, words[i]);
        buffer_printf(listing, "%s%s", listing->size > 0 ? ", " : "", words[i]);
    }
    return false;
}

static bool check_key(const struct json_file *file, const cJSON *member, const char *const *keys,
                      const char *const *more_keys, struct err *err) {
    struct suggestion nearest = { .given = member->string };
    struct buffer known = { 0 };
    size_t position = 0;
    const bool ok = find_word(keys, &nearest, &known, &position) || find_word(more_keys, &nearest, &known, &position) ||
                    json_fail(file, member, err, "unknown key; %s \"%s\"%c\nThe keys here are: %s",
                              suggestion_is_close(&nearest) ? "did you mean" : "the nearest is",
                              nearest.best ? nearest.best : keys[0], suggestion_is_close(&nearest) ? '?' : '.',
                              buffer_text(&known));
    buffer_free(&known);
    return ok;
}

bool json_check_object(const struct json_file *file, const cJSON *item, const char *const *keys,
                       const char *const *more_keys, struct err *err) {
    if (!cJSON_IsObject(item))
        return wrong_kind(file, item, "an object in { }", err);
    for (const cJSON *member = item->child; member; member = member->next) {
        if (!check_key(file, member, keys, more_keys, err))
            return false;
        const cJSON *first = json_member(item, member->string);
        if (first != member)
            return json_fail(file, member, err, "repeated key; it is given already at %s",
                             json_place(file, first).text);
    }
    return true;
}

bool json_check_list(const struct json_file *file, const cJSON *item, size_t limit, struct err *err) {
    if (!cJSON_IsArray(item))
        return wrong_kind(file, item, "a list in [ ]", err);
    const int count = cJSON_GetArraySize(item);
    return (size_t)count <= limit || json_fail(file, item, err, "there are %d entries; at most %zu fit", count, limit);
}

const cJSON *json_member(const cJSON *object, const char *key) {
    return cJSON_IsObject(object) ? cJSON_GetObjectItem(object, key) : NULL;
}

bool json_text(const struct json_file *file, const cJSON *item, const char **text, struct err *err) {
    if (!item)
        return true;
    if (!cJSON_IsString(item))
        return wrong_kind(file, item, "a text in double quotes", err);
    *text = item->valuestring;
    return true;
}

bool json_bool(const struct json_file *file, const cJSON *item, bool *value, struct err *err) {
    if (!item)
        return true;
    if (!cJSON_IsBool(item))
        return wrong_kind(file, item, "true or false", err);
    *value = cJSON_IsTrue(item);
    return true;
}

bool json_unsigned(const struct json_file *file, const cJSON *item, uint32_t min, uint32_t max, uint32_t *value,
                   struct err *err) {
    if (!item)
        return true;
    if (!item->valuestring)
        return wrong_kind(file, item, "a whole number", err);
    uint64_t number = 0;
    if (!parse_unsigned(item->valuestring, min, max, &number, err))
        return json_blame(file, item, err);
    *value = (uint32_t)number;
    return true;
}

bool json_real(const struct json_file *file, const cJSON *item, double *value, struct err *err) {
    if (!item)
        return true;
    if (!item->valuestring)
        return wrong_kind(file, item, "a number", err);
    char *end = NULL;
    errno = 0;
    const double number = strtod(item->valuestring, &end);
    if (end == item->valuestring || *end != '\0')
        return wrong_kind(file, item, "a number such as 0.5", err);
    if (errno == ERANGE || !isfinite(number))
        return json_fail(file, item, err, "%s is out of range", text_shown(item->valuestring).text);
    *value = number;
    return true;
}

bool json_quantity(const struct json_file *file, const cJSON *item,
                   bool (*parse)(const char *text, uint64_t *value, struct err *err), uint64_t *value,
                   struct err *err) {
    if (!item)
        return true;
    if (!item->valuestring)
        return wrong_kind(file, item, "a number with its unit", err);
    return parse(item->valuestring, value, err) || json_blame(file, item, err);
}

bool json_word(const struct json_file *file, const cJSON *item, const char *const *words, size_t *position,
               struct err *err) {
    if (!item)
        return true;
    struct suggestion nearest = { .given = "" };
    if (!json_text(file, item, &nearest.given, err))
        return false;
    struct buffer known = { 0 };
    const bool ok =
        find_word(words, &nearest, &known, position) ||
        json_fail(file, item, err, "\"%s\" is not one of: %s", text_shown(nearest.given).text, buffer_text(&known));
    buffer_free(&known);
    if (!ok && suggestion_is_close(&nearest))
        return err_hint(err, "Did you mean \"%s\"?", nearest.best);
    return ok;
}
