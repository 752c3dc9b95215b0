#include "plan/cr3101/keys.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "canopen/protocol.h"

#include <inttypes.h>
#include <string.h>

#define PDO_BYTES 8

const char *const cr3101_keys[] = { "card", "startup", "files", NULL };
static const char *const file_keys[] = { "number", "name",   "size",     "mode",       "interval",
                                         "ring",   "can_id", "extended", "components", NULL };
static const char *const component_keys[] = { "number", "name", "type", "scale", "offset", "unit", NULL };

/* `out` gets the name as the device will give it back, and holds TEXT_CAPACITY(limit). */
static bool to_device_name(const char *text, const char *what, size_t limit, char *out, struct err *err) {
    uint8_t bytes[64];
    size_t size = 0;
    if (strlen(text) > sizeof bytes)
        return err_set(err, ERR_INPUT, "the %s is too long; at most %zu characters fit", what, limit);
    if (!text_to_cp1252(text, bytes, sizeof bytes, &size, err))
        return false;
    if (size > limit)
        return err_set(err, ERR_INPUT, "the %s \"%s\" has %zu characters; at most %zu fit", what, text_shown(text).text,
                       size, limit);
    for (size_t i = 0; i < size; i++)
        if (bytes[i] < ' ' || bytes[i] == 0x7F)
            return err_set(err, ERR_INPUT, "the %s \"%s\" holds a control character", what, text_shown(text).text);
    text_from_cp1252(bytes, size, out);
    return true;
}

static bool parse_name(const struct json_file *json, const cJSON *item, size_t limit, char *out, struct err *err) {
    const char *text = "";
    return !item || (json_text(json, item, &text, err) &&
                     (to_device_name(text, "name", limit, out, err) || json_blame(json, item, err)));
}

static bool parse_file_name(const struct json_file *json, const cJSON *item, struct file_layout *file,
                            struct err *err) {
    const char *text = "";
    if (!item)
        return true;
    if (!json_text(json, item, &text, err))
        return false;
    char name[128];
    if (!text_copy(name, sizeof name, text))
        return json_fail(json, item, err, "the name is too long; 8 characters, a dot and 3 more fit");
    char *dot = strrchr(name, '.');
    if (dot)
        *dot = '\0';
    if (!to_device_name(name, "name", NAME_LENGTH, file->name, err) ||
        !to_device_name(dot ? dot + 1 : "", "extension", EXTENSION_LENGTH, file->extension, err))
        return json_blame(json, item, err);
    return file->name[0] != '\0' || json_fail(json, item, err, "the name is empty");
}

/* Enters `object` in `places`, at its "number" or else after the entry before it, whose number *number holds. */
static bool take_place(const struct json_file *json, const cJSON *object, const cJSON **places, uint32_t limit,
                       uint32_t *number, struct err *err) {
    const cJSON *item = json_member(object, "number");
    ++*number;
    if (!json_unsigned(json, item, 1, limit, number, err))
        return false;
    if (*number > limit)
        return json_fail(json, object, err, "it follows number %" PRIu32 ", the last; give it a \"number\"", limit);
    if (places[*number - 1])
        return json_fail(json, item ? item : object, err, "number %" PRIu32 " is taken already by %s", *number,
                         json_place(json, places[*number - 1]).text);
    places[*number - 1] = object;
    return true;
}

static bool name_taken(const struct json_file *json, const cJSON *object, const cJSON *other, struct err *err) {
    return json_fail(json, json_member(object, "name"), err, "the name is taken already by %s",
                     json_place(json, other).text);
}

static bool parse_type(const struct json_file *json, const cJSON *item, uint16_t *deftype, struct err *err) {
    static const char *const names[] = { "BYTE", "WORD", "INT", "DWORD", "DINT", "REAL", NULL };
    const char *text = "";
    if (!item)
        return true;
    if (!json_text(json, item, &text, err))
        return false;
    const struct value_type *type = value_type_parse(text, err);
    if (type && component_type(type->deftype)) {
        *deftype = type->deftype;
        return true;
    }
    /* No synonym either: this words the error. */
    size_t position = 0;
    return json_word(json, item, names, &position, err);
}

static bool parse_units(const struct json_file *json, const cJSON *object, struct component_units *units,
                        struct err *err) {
    const cJSON *scale = json_member(object, "scale"), *unit = json_member(object, "unit");
    const char *text = "";
    *units = (struct component_units){ .scaled = scale || wish_given(object, "offset"), .scale = 1 };
    if (!json_real(json, scale, &units->scale, err) ||
        !json_real(json, json_member(object, "offset"), &units->offset, err) || !json_text(json, unit, &text, err))
        return false;
    if (units->scale == 0)
        return json_fail(json, scale, err, "a scale of 0 would make every value the same");
    if (!text_copy(units->unit, sizeof units->unit, text))
        return json_fail(json, unit, err, "the unit is longer than %d bytes", UNIT_CAPACITY - 1);
    text_compose(units->unit);
    return true;
}

static bool parse_components(const struct json_file *json, const cJSON *list, struct cr3101_wishes *wishes, unsigned n,
                             struct err *err) {
    if (!list)
        return true;
    if (!json_check_list(json, list, FILE_COMPONENTS, err))
        return false;
    struct file_layout *file = &wishes->card.files[n];
    const cJSON **places = wishes->components[n];
    uint32_t number = 0;
    for (const cJSON *object = list->child; object; object = object->next) {
        if (!json_check_object(json, object, component_keys, NULL, err) ||
            !take_place(json, object, places, FILE_COMPONENTS, &number, err))
            return false;
        struct component *component = &file->components[number - 1];
        const cJSON *name = json_member(object, "name");
        if (!parse_name(json, name, NAME_LENGTH, component->name, err) ||
            !parse_type(json, json_member(object, "type"), &component->deftype, err) ||
            !parse_units(json, object, &wishes->units.components[n][number - 1], err))
            return false;
        if (name && component->name[0] == '\0')
            return json_fail(json, name, err, "the name is empty");
        for (unsigned c = 0; name && c < FILE_COMPONENTS; c++)
            if (file_has_component(file, c) && text_equal_nocase(file->components[c].name, component->name))
                return name_taken(json, object, places[c], err);
        file->active |= (uint8_t)(1U << (number - 1));
    }
    return true;
}

static bool parse_amounts(const struct json_file *json, const cJSON *object, struct file_layout *file,
                          struct err *err) {
    const cJSON *size = json_member(object, "size"), *interval = json_member(object, "interval");
    uint64_t bytes = 0, interval_us = 0;
    if (!json_quantity(json, size, parse_size, &bytes, err) ||
        !json_quantity(json, interval, parse_duration, &interval_us, err))
        return false;
    if (bytes > UINT32_MAX)
        return json_fail(json, size, err, "%s is larger than any card; a file is below 4GiB", format_size(bytes).text);
    if (interval_us % CR3101_INTERVAL_STEP_US != 0 || interval_us > CR3101_INTERVAL_LIMIT_US)
        return json_fail(json, interval, err, "%s is not a multiple of 10ms from 0 to 24h",
                         format_duration(interval_us).text);
    if (interval && interval_us == 0 && file->mode == FILE_MODE_CYCLIC)
        return json_fail(json, interval, err, "a cyclic file needs 10ms or more; \"autoincrement\" takes every frame");
    file->size = (uint32_t)bytes;
    file->interval_10ms = (uint32_t)(interval_us / CR3101_INTERVAL_STEP_US);
    return true;
}

static bool parse_mode(const struct json_file *json, const cJSON *item, enum file_mode *mode, struct err *err) {
    static const enum file_mode modes[] = { FILE_MODE_DIRECT, FILE_MODE_CYCLIC, FILE_MODE_AUTOINCREMENT,
                                            FILE_MODE_READ };
    const char *names[COUNT_OF(modes) + 1] = { 0 };
    for (size_t i = 0; i < COUNT_OF(modes); i++)
        names[i] = file_mode_name(modes[i]);
    size_t position = 0;
    if (!json_word(json, item, names, &position, err))
        return false;
    *mode = modes[position];
    return true;
}

static bool parse_can_id(const struct json_file *json, const cJSON *object, uint32_t *cob_id, struct err *err) {
    const cJSON *item = json_member(object, "can_id"), *flag = json_member(object, "extended");
    *cob_id = COB_ID_INVALID;
    if (!item || cJSON_IsNull(item))
        return !flag || json_fail(json, flag, err, "it needs a \"can_id\" beside it");
    uint32_t id = 0;
    if (!json_unsigned(json, item, 0, FRAME_EXTENDED_ID_MAX, &id, err))
        return false;
    bool extended = id > FRAME_STANDARD_ID_MAX;
    if (!json_bool(json, flag, &extended, err))
        return false;
    if (!extended && id > FRAME_STANDARD_ID_MAX)
        return json_fail(json, flag, err, "0x%" PRIX32 " does not fit 11 bits, so it must be extended", id);
    *cob_id = extended ? id | COB_ID_EXTENDED : id;
    return true;
}

static bool parse_file(const struct json_file *json, struct cr3101_wishes *wishes, unsigned n, struct err *err) {
    const cJSON *object = wishes->files[n];
    struct file_layout *file = &wishes->card.files[n];
    if (!parse_file_name(json, json_member(object, "name"), file, err))
        return false;
    for (unsigned other = 0; file->name[0] != '\0' && other < CARD_FILES; other++)
        if (other != n && text_equal_nocase(file_name(file).text, file_name(&wishes->card.files[other]).text))
            return name_taken(json, object, wishes->files[other], err);
    return parse_mode(json, json_member(object, "mode"), &file->mode, err) && parse_amounts(json, object, file, err) &&
           json_bool(json, json_member(object, "ring"), &file->ring, err) &&
           parse_can_id(json, object, &wishes->cob_ids[n], err) &&
           parse_components(json, json_member(object, "components"), wishes, n, err);
}

bool cr3101_parse_keys(struct plan_node *node, struct err *err) {
    static const char *const startups[] = { "pre-operational", "operational", NULL };
    const struct json_file *json = node->file;
    struct cr3101_wishes *wishes = node->wishes;
    const cJSON *list = json_member(node->source, "files");
    size_t startup = 0;
    if (!parse_name(json, json_member(node->source, "card"), CARD_NAME_LENGTH, wishes->card.name, err) ||
        !json_word(json, json_member(node->source, "startup"), startups, &startup, err) ||
        (list && !json_check_list(json, list, CARD_FILES, err)))
        return false;
    wishes->starts_operational = startup == 1;
    uint32_t number = 0;
    for (const cJSON *object = list ? list->child : NULL; object; object = object->next)
        if (!json_check_object(json, object, file_keys, NULL, err) ||
            !take_place(json, object, wishes->files, CARD_FILES, &number, err) ||
            !parse_file(json, wishes, number - 1, err))
            return false;
    return cr3101_check_agreement(node, err);
}

/* Another node's identifier is only a warning: the logger also serves buses that do not speak CANopen. */
static bool check_reserved(const struct plan_node *node, const cJSON *item, uint32_t cob_id, struct job *job,
                           struct err *err) {
    static const struct {
        uint32_t base;
        const char *use;
    } services[] = { { COB_SDO_ANSWER, "SDO answers" },
                     { COB_SDO_REQUEST, "SDO requests" },
                     { COB_ERROR_CONTROL, "boot-up and guarding" } };
    if (cob_id == COB_NMT)
        return json_fail(node->file, item, err, "identifier 0 carries NMT commands; null turns the PDO off");
    for (size_t i = 0; i < COUNT_OF(services); i++) {
        const uint32_t owner = cob_id - services[i].base;
        if (owner == node->id)
            return json_fail(node->file, item, err, "0x%03" PRIX32 " carries the logger's own %s", cob_id,
                             services[i].use);
        if (owner >= 1 && owner <= NODE_ID_MAX)
            job_warn(job, "%s: CANopen reserves 0x%03" PRIX32 " for node %" PRIu32 "'s %s; the logger may refuse it",
                     json_place(node->file, item).text, cob_id, owner, services[i].use);
    }
    return true;
}

/* Components whose type is left to the device count as the smallest. */
static size_t least_values_size(const struct file_layout *file) {
    size_t size = 0;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++) {
        const struct value_type *type = component_type(file->components[c].deftype);
        if (file_has_component(file, c))
            size += type ? type->size : 1;
    }
    return size;
}

bool cr3101_check_keys(const struct plan_node *node, struct job *job, struct err *err) {
    const struct cr3101_wishes *wishes = node->wishes;
    for (unsigned n = 0; n < CARD_FILES; n++) {
        const cJSON *item = json_member(wishes->files[n], "can_id");
        if (!item || cJSON_IsNull(item))
            continue;
        if (!check_reserved(node, item, wishes->cob_ids[n], job, err))
            return false;
        const size_t size = least_values_size(&wishes->card.files[n]);
        if (size > PDO_BYTES)
            job_warn(job, "%s: the components take %zu bytes, but a frame fills only the first %d",
                     json_place(node->file, item).text, size, PDO_BYTES);
        for (unsigned other = 0; other < n; other++)
            if (wishes->files[other] && wishes->cob_ids[other] == wishes->cob_ids[n])
                job_warn(job, "%s: file %u has the same identifier; a logger may feed only one of the two",
                         json_place(node->file, item).text, other + 1);
    }
    return true;
}
