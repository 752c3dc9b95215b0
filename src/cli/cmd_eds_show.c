#include "cli/cmd_eds_show.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "base/text.h"
#include "canopen/eds/eds.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum field { FIELD_DEFAULT, FIELD_LOW, FIELD_HIGH, FIELD_VALUE, FIELDS };

struct view {
    const struct eds *eds;
    uint8_t node_id;    /* 0 leaves $NODEID as it is */
    struct buffer text; /* the field last spelt */
    bool failed;
};

static struct dictionary_number number_of(const struct dictionary_entry *entry, enum field field) {
    const struct dictionary_number numbers[FIELDS] = { entry->initial, entry->low, entry->high, entry->configured };
    return numbers[field];
}

static const char *unreadable(const struct dictionary_entry *entry, enum field field) {
    if (field == FIELD_DEFAULT)
        return entry->bad_initial_text;
    return field == FIELD_VALUE ? entry->bad_configured_text : NULL;
}

/* NULL if it is not given. `for_people` prints wide unsigned numbers in hexadecimal, and escapes strings. */
static const char *spell(struct view *view, const struct dictionary_entry *entry, enum field field, bool for_people) {
    const struct value_type *type = entry->type;
    const struct dictionary_number number = number_of(entry, field);
    const uint8_t *bytes = field == FIELD_DEFAULT ? entry->initial_bytes : entry->configured_bytes;
    const size_t size = field == FIELD_DEFAULT ? entry->initial_size : entry->configured_size;
    if (type->size > 0 ? !number.given : !bytes || field == FIELD_LOW || field == FIELD_HIGH)
        return NULL;
    buffer_truncate(&view->text, 0);
    if (number.plus_node_id && !view->node_id) {
        buffer_printf(&view->text, "$NODEID+0x%" PRIX64, number.bits);
    } else if (type->size > 0) {
        uint8_t encoded[8];
        le_put(encoded, type->size, dictionary_number_for(number, view->node_id));
        value_format(type, encoded, type->size, for_people && type->kind == VALUE_UNSIGNED && type->size > 2,
                     &view->text);
    } else if (type->kind == VALUE_STRING && !for_people) {
        char character[4];
        for (size_t i = 0; i < size; i++)
            buffer_append(&view->text, character, utf8_encode(cp1252_decode(bytes[i]), character));
    } else {
        value_format(type, bytes, size, false, &view->text);
    }
    return buffer_text(&view->text);
}

static void put(struct view *view, cJSON *object, const char *key, cJSON *item) {
    if (cJSON_AddItemToObject(object, key, item))
        return;
    cJSON_Delete(item);
    view->failed = true;
}

static cJSON *text_or_null(const char *text) {
    return text && text[0] ? cJSON_CreateString(text) : cJSON_CreateNull();
}

static cJSON *number_or_null(bool given, uint64_t number) {
    return given ? cJSON_CreateNumber((double)number) : cJSON_CreateNull();
}

/* Numbers go in as digits, since cJSON would round those of 64 bits. */
static cJSON *field_json(struct view *view, const struct dictionary_entry *entry, enum field field) {
    const char *text = spell(view, entry, field, false);
    if (!text)
        return cJSON_CreateNull();
    const bool is_number = entry->type->size > 0 && isdigit((unsigned char)text[text[0] == '-']);
    return is_number ? cJSON_CreateRaw(text) : cJSON_CreateString(text);
}

static cJSON *entry_json(struct view *view, const struct dictionary_entry *entry) {
    static const char *const keys[FIELDS] = { "default", "low", "high", "value" };
    cJSON *json = cJSON_CreateObject();
    put(view, json, "index", cJSON_CreateNumber(entry->object.index));
    put(view, json, "sub", cJSON_CreateNumber(entry->object.sub));
    put(view, json, "name", cJSON_CreateString(entry->name));
    put(view, json, "parent", text_or_null(entry->parent_name));
    put(view, json, "type", text_or_null(entry->has_unknown_type ? NULL : entry->type->name));
    put(view, json, "access", cJSON_CreateString(eds_access_name(entry)));
    put(view, json, "mappable", cJSON_CreateBool(entry->mappable));
    for (enum field field = FIELD_DEFAULT; field < FIELDS; field++)
        put(view, json, keys[field], field_json(view, entry, field));
    if (entry->denotation)
        put(view, json, "denotation", cJSON_CreateString(entry->denotation));
    if (entry->bad_initial_text)
        put(view, json, "unreadable_default", cJSON_CreateString(entry->bad_initial_text));
    if (entry->bad_configured_text)
        put(view, json, "unreadable_value", cJSON_CreateString(entry->bad_configured_text));
    return json;
}

static bool print_json(struct view *view, struct err *err) {
    const struct eds *eds = view->eds;
    cJSON *json = cJSON_CreateObject();
    put(view, json, "kind", cJSON_CreateString(eds->is_dcf ? "dcf" : "eds"));
    put(view, json, "vendor", text_or_null(eds->vendor_name));
    put(view, json, "product", text_or_null(eds->product_name));
    put(view, json, "vendor_id", number_or_null(eds->vendor_id.given, eds->vendor_id.bits));
    put(view, json, "product_code", number_or_null(eds->product_code.given, eds->product_code.bits));
    put(view, json, "revision", number_or_null(eds->revision.given, eds->revision.bits));
    put(view, json, "node", number_or_null(view->node_id, view->node_id));
    put(view, json, "bitrate", number_or_null(eds->bitrate, eds->bitrate));
    cJSON *bitrates = cJSON_AddArrayToObject(json, "bitrates");
    cJSON *objects = cJSON_AddArrayToObject(json, "objects");
    view->failed |= !bitrates || !objects;
    for (size_t i = 0; !view->failed && i < COUNT_OF(eds->bitrates) && eds->bitrates[i]; i++)
        view->failed |= !cJSON_AddItemToArray(bitrates, cJSON_CreateNumber(eds->bitrates[i]));
    for (size_t i = 0; !view->failed && i < eds->dictionary.count; i++) {
        cJSON *entry = entry_json(view, &eds->dictionary.entries[i]);
        view->failed |= !cJSON_AddItemToArray(objects, entry);
    }
    if (!view->failed && !view->text.failed)
        return cli_print_json(json, err);
    cJSON_Delete(json);
    return err_no_memory(err);
}

static void print_identity(const char *label, struct dictionary_number number) {
    if (number.given)
        printf("%-14s0x%08" PRIX64 "\n", label, number.bits);
}

static void print_device(const struct view *view) {
    const struct eds *eds = view->eds;
    if (eds->vendor_name[0])
        printf("Vendor:       %s\n", text_shown(eds->vendor_name).text);
    if (eds->product_name[0])
        printf("Product:      %s\n", text_shown(eds->product_name).text);
    print_identity("Vendor ID:", eds->vendor_id);
    print_identity("Product code:", eds->product_code);
    print_identity("Revision:", eds->revision);
    for (size_t i = 0; i < COUNT_OF(eds->bitrates) && eds->bitrates[i]; i++)
        printf("%s %s", i ? "" : "Bit rates:   ", format_bitrate(eds->bitrates[i]).text);
    if (eds->bitrates[0])
        putchar('\n');
    if (view->node_id)
        printf("Node:         %u\n", view->node_id);
    if (eds->bitrate)
        printf("Bit rate:     %s\n", format_bitrate(eds->bitrate).text);
    printf("Variables:    %zu\n\n", eds->dictionary.count);
}

static void print_cell(struct view *view, const struct dictionary_entry *entry, enum field field) {
    const char *text = spell(view, entry, field, true);
    if (!text)
        text = unreadable(entry, field) ? "?" : "-";
    printf("%-18s ", text_shown(text).text);
}

static void print_entry(struct view *view, const struct dictionary_entry *entry) {
    printf("%-8s %-7s %-7s ", object_format(entry->object).text, entry->has_unknown_type ? "?" : entry->type->name,
           eds_access_name(entry));
    print_cell(view, entry, FIELD_DEFAULT);
    if (view->eds->is_dcf)
        print_cell(view, entry, FIELD_VALUE);
    if (entry->parent_name)
        printf("%s: ", text_shown(entry->parent_name).text);
    fputs(text_shown(entry->name).text, stdout);
    if (entry->denotation)
        printf(" \"%s\"", text_shown(entry->denotation).text);
    if (entry->low.given || entry->high.given) {
        const char *low = spell(view, entry, FIELD_LOW, true);
        printf(" (%s..", low ? low : "");
        const char *high = spell(view, entry, FIELD_HIGH, true);
        printf("%s)", high ? high : "");
    }
    putchar('\n');
}

static bool print_table(struct view *view, struct err *err) {
    print_device(view);
    printf("OBJECT   TYPE    ACCESS  DEFAULT            %sNAME\n", view->eds->is_dcf ? "VALUE              " : "");
    for (size_t i = 0; i < view->eds->dictionary.count; i++)
        print_entry(view, &view->eds->dictionary.entries[i]);
    return !view->text.failed || err_no_memory(err);
}

bool run_eds_show(struct cli *cli, struct err *err) {
    struct eds eds = { 0 };
    if (!eds_load(cli->operands[0], &eds, cli->job, err))
        return false;
    struct view view = { .eds = &eds, .node_id = cli->node_given ? cli->node : eds.node_id };
    const bool ok = cli->json ? print_json(&view, err) : print_table(&view, err);
    buffer_free(&view.text);
    eds_free(&eds);
    return ok;
}
