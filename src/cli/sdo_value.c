#include "cli/sdo_value.h"

#include "cli/options.h"

#include <string.h>

const struct cli_option option_hex = { .name = "hex", .help = "Print values in hexadecimal" };

bool cli_known_objects(struct cli *cli, struct known_objects *known, struct err *err) {
    const char *path = cli_value(cli, &option_eds);
    for (size_t i = 0; i < cli->given_count; i++)
        if (cli->given[i].option == &option_eds && strcmp(cli->given[i].value, path) != 0)
            return err_set(err, ERR_INPUT, "this command works on one node, and takes one --eds");
    /* A vendor's oddities are for `eds check`; here they would bury the answer. */
    return !path || known_objects_load(known, path, NULL, err);
}

static bool looks_like_text(const struct buffer *value) {
    const size_t length = strlen(buffer_text(value));
    for (size_t i = 0; i < value->size; i++)
        if (i < length ? value->data[i] < 0x20 || value->data[i] >= 0x7F : value->data[i] != 0)
            return false;
    return value->size == 0 || length >= 3;
}

const struct value_type *sdo_guess_type(const struct buffer *value) {
    if (value->size != 4 && looks_like_text(value))
        return value_type_of(DEFTYPE_STRING);
    const struct value_type *number = value_type_unsigned(value->size);
    return number && (value->size <= 4 || value->size == 8) ? number : value_type_of(DEFTYPE_HEX);
}

static cJSON *json_value(const struct value_type *type, const struct buffer *value, const char *text, bool hex) {
    if (type->size == 0 || hex)
        return cJSON_CreateString(text);
    if (type->kind == VALUE_BOOL)
        return cJSON_CreateBool(value->data[0] != 0);
    return strchr(text, 'n') ? cJSON_CreateNull() : cJSON_CreateRaw(text); /* nan and inf; raw keeps all 64 bits */
}

void sdo_add_json(cJSON *item, struct object object, const struct value_type *type, const struct buffer *value,
                  const char *text, bool hex) {
    cJSON_AddNumberToObject(item, "index", object.index);
    cJSON_AddNumberToObject(item, "sub", object.sub);
    cJSON_AddStringToObject(item, "type", type->name);
    cJSON_AddNumberToObject(item, "size", (double)value->size);
    if (text)
        cJSON_AddItemToObject(item, "value", json_value(type, value, text, hex));
}
