#include "plan/dcf.h"

#include "base/bytes.h"
#include "plan/cob_ids.h"
#include "plan/plan_values.h"
#include "plan/settings.h"

#include <string.h>

#define FIRST_APPLICATION_INDEX 0x2000

bool dcf_recognise(const char *text) {
    text += strspn(text, " \t\r\n");
    if (*text == '{' || *text == '/')
        return false;
    /* A section's name stands alone on its line, perhaps below a title or comments. */
    for (const char *line = text; *line; line += strcspn(line, "\r\n"), line += strspn(line, " \t\r\n")) {
        const size_t length = *line == '[' ? strcspn(line, "],\"{\r\n") : 0;
        if (length > 4 && line[length] == ']' && strchr(line, '='))
            return true;
    }
    return false;
}

/* Other nodes rely on identifiers and mappings, and a constant tells a variant of the device. The rest is live. */
static bool must_match(const struct dictionary_entry *entry) {
    const struct object object = entry->object;
    return is_cob_id_object(object) || is_pdo_mapping(object.index) ||
           (object.sub > 0 && is_pdo_parameter(object.index)) ||
           (entry->access == ACCESS_CONST && object.index >= FIRST_APPLICATION_INDEX);
}

struct outline {
    const struct plan_device *device;
    const struct dictionary *rules; /* a built-in device's own, whatever the file says */
    cJSON *objects;
    struct buffer outputs, write_only;
    size_t value_count;
};

static bool outline_entry(struct outline *outline, const struct dictionary_entry *given) {
    if (!given->configured.given && !given->has_bad_configured)
        return true;
    outline->value_count++;
    const struct dictionary_entry *known = dictionary_find(outline->rules, given->object);
    const struct dictionary_entry *entry = known ? known : given;
    const enum object_role role = plan_role_of(outline->device, entry->object);
    if (role == ROLE_DATA || role == ROLE_COMMAND)
        return true;
    if (entry->access == ACCESS_RO || entry->access == ACCESS_CONST) {
        if (!must_match(entry))
            return true;
    } else if (!is_setting(outline->device, outline->rules, entry)) {
        settings_list(&outline->outputs, entry->object);
        return true;
    } else if (entry->access == ACCESS_WO) {
        settings_list(&outline->write_only, entry->object);
        return true;
    }
    cJSON *item = cJSON_AddNullToObject(outline->objects, object_format(entry->object).text);
    if (item)
        item->valueint = (int)given->line;
    return item != NULL;
}

bool dcf_outline(struct eds *dcf, const struct plan_device *device, struct json_file *file, struct job *job,
                 struct err *err) {
    struct dictionary built_in = { 0 };
    if (device->model != DEVICE_OTHER)
        device_driver(device->model)->describe(&built_in);
    file->root = cJSON_CreateObject();
    struct outline outline = { .device = device,
                               .rules = device->model != DEVICE_OTHER ? &built_in : &dcf->dictionary,
                               .objects = cJSON_AddObjectToObject(file->root, "objects") };
    settings_prune(&dcf->dictionary, &outline.outputs);
    bool ok = outline.objects && !built_in.failed;
    for (size_t i = 0; ok && i < dcf->dictionary.count; i++)
        ok = outline_entry(&outline, &dcf->dictionary.entries[i]);
    ok = (ok && (!device->keys_from_dcf || device->keys_from_dcf(&dcf->dictionary, file->root))) || err_no_memory(err);
    if (ok && !dcf->is_dcf && outline.value_count == 0) {
        ok = err_set(err, ERR_INPUT, "%s is an EDS: it describes a device, but has no values to write",
                     text_shown(file->name).text);
        err_extend(err, "Name it in a plan, as \"eds\", or make a DCF with `canmem backup --eds FILE -o node.dcf`.");
    }
    if (outline.outputs.size > 0)
        job_note(job, "%s: not written, since they are process data: %s", text_shown(file->name).text,
                 buffer_text(&outline.outputs));
    if (outline.write_only.size > 0)
        job_warn(job, "%s: write-only objects cannot be compared, and are not written; use `canmem sdo write` for: %s",
                 text_shown(file->name).text, buffer_text(&outline.write_only));
    buffer_free(&outline.outputs);
    buffer_free(&outline.write_only);
    dictionary_free(&built_in);
    return ok && json_adopt(file, err);
}

static bool add_value(struct plan_node *node, const struct eds *dcf, const cJSON *item, struct err *err) {
    struct object object;
    if (!object_parse(item->string, &object, err))
        return false;
    const struct dictionary_entry *given = dictionary_find(&dcf->dictionary, object);
    if (given->has_bad_configured)
        return json_fail(node->file, item, err, "its ParameterValue cannot be read as %s", given->type->cia_name);
    struct dictionary_number number = given->configured;
    if (!number.plus_node_id && given->type->size > 0)
        number = settings_follow_node(given, number.bits, dcf->node_id);
    return plan_values_add_typed(node, item, given, number, err);
}

bool dcf_add_values(struct plan_node *node, const struct eds *dcf, struct err *err) {
    for (const cJSON *item = json_member(node->source, "objects")->child; item; item = item->next)
        if (!add_value(node, dcf, item, err))
            return false;
    return true;
}
