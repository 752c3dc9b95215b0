/* A JSON file that people write by hand: typed access to its values, and errors (ERR_INPUT) that give their place. */
#pragma once

#include "base/buffer.h"

#include <cjson/cJSON.h>

struct json_file {
    char *name;
    cJSON *root; /* numbers keep their spelling in `valuestring` */
    struct json_origin *origins;
    size_t count;
};

/* Reads the text, which json_parse then changes as it parses it. json_free is needed after a failure too. */
bool json_read(struct json_file *file, const char *path, size_t size_limit, struct buffer *text, struct err *err);
bool json_parse(struct json_file *file, struct buffer *text, struct err *err);
/* In place of json_parse, for a `root` made from another kind of file. It holds no numbers, and `valueint` is each
 * item's line, or 0. */
bool json_adopt(struct json_file *file, struct err *err);
void json_free(struct json_file *file);

struct json_place {
    char text[1024];
};
/* "boat.json:12: files[0].components[2].type" */
struct json_place json_place(const struct json_file *file, const cJSON *item);

/* json_fail(file, item, err, format, ...) sets an error at the item's place; json_blame adds the place to one. */
#define json_blame(file, item, err) err_wrap(err, "%s", json_place(file, item).text)
#define json_fail(file, item, err, ...) (err_format(err, ERR_INPUT, __VA_ARGS__), json_blame(file, item, err))

/* Checks that `item` is an object with no key twice, and none outside `keys` and `more_keys`. Both lists end with
 * NULL, and the second may be NULL. */
bool json_check_object(const struct json_file *file, const cJSON *item, const char *const *keys,
                       const char *const *more_keys, struct err *err);
bool json_check_list(const struct json_file *file, const cJSON *item, size_t limit, struct err *err);
/* In any letter case; NULL if it is left out. */
const cJSON *json_member(const cJSON *object, const char *key);

/* These succeed, and leave the result alone, if `item` is NULL. */
bool json_text(const struct json_file *file, const cJSON *item, const char **text, struct err *err);
bool json_bool(const struct json_file *file, const cJSON *item, bool *value, struct err *err);
/* A whole number, also as a text such as "0x20". */
bool json_unsigned(const struct json_file *file, const cJSON *item, uint32_t min, uint32_t max, uint32_t *value,
                   struct err *err);
bool json_real(const struct json_file *file, const cJSON *item, double *value, struct err *err);
/* A number or text that `parse`, such as parse_size, understands. */
bool json_quantity(const struct json_file *file, const cJSON *item,
                   bool (*parse)(const char *text, uint64_t *value, struct err *err), uint64_t *value, struct err *err);
/* The position, in a list that ends with NULL, of the word given in any letter case. */
bool json_word(const struct json_file *file, const cJSON *item, const char *const *words, size_t *position,
               struct err *err);
