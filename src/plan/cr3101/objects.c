#include "plan/cr3101/objects.h"

#include "devices/cr3101/objects.h"

#include <string.h>

#define PDO_MODE_LOW_LEVEL 2

static unsigned file_of(struct object object) {
    return object.index >> 8 & (CARD_FILES - 1);
}

/* The index that the object has in file 1; 0 if it belongs to no file. */
static unsigned part_of(struct object object) {
    const unsigned index = object.index - 0x100 * file_of(object);
    return index >> 8 == CR3101_FILE_NAME >> 8 || index == CR3101_FILE_RECORD ? index : 0;
}

static bool is_cob_id(struct object object) {
    return object.index >= CR3101_RPDO && object.index < CR3101_RPDO + CARD_FILES && object.sub == 1;
}

bool cr3101_is_on_card(struct object object) {
    return object.index == CR3101_CARD_NAME || part_of(object) != 0;
}

enum object_role cr3101_role_of(struct object object) {
    const unsigned part = part_of(object);
    if (object.index == CR3101_ALLOCATION || object.index == CR3101_ALLOCATION + 1 || object.index == CR3101_CLOCK ||
        part == CR3101_FILE_RECORD || (part >= CR3101_FILE_POINTER && part <= CR3101_FILE_COUNT))
        return ROLE_DATA;
    if (cr3101_is_on_card(object) || is_cob_id(object) || object.index == CR3101_STARTUP)
        return ROLE_OWN;
    return object.index == CR3101_PDO_MODE ? ROLE_AFTER_RESET : ROLE_PLAIN;
}

bool cr3101_check_value(const struct plan_object *value, struct err *err) {
    const struct object object = value->object;
    const unsigned part = part_of(object);
    const uint32_t number = value->type->size > 0 ? plan_object_number(value) : 0;
    if (object.index == CR3101_PDO_MODE && number == PDO_MODE_LOW_LEVEL)
        return err_set(err, ERR_INPUT, "mode 2 is low-level access to the card, for the maker's software alone");
    if (part == CR3101_FILE_ACTIVE && number > UINT8_MAX)
        return err_set(err, ERR_INPUT, "a file has 8 components, so the bitmap is at most 0xFF");
    if (part == CR3101_FILE_CONFIG && object.sub == CR3101_CONFIG_MODE && !file_mode_name((enum file_mode)number))
        return err_set(err, ERR_INPUT, "the mode is 1 (direct), 2 (cyclic), 3 (autoincrement) or 0x10 (read)");
    if (part == CR3101_FILE_CONFIG && object.sub == CR3101_CONFIG_RING && number != 0 && number != CR3101_RING)
        return err_set(err, ERR_INPUT, "the value is 0 (linear) or 0x55 (ring)");
    if ((is_cob_id(object) || object.index == 0x1014) && !(number & COB_ID_EXTENDED) &&
        (number & FRAME_EXTENDED_ID_MAX) > FRAME_STANDARD_ID_MAX)
        return err_set(err, ERR_INPUT, "an identifier above 0x7FF needs bit 29 (0x20000000)");
    if (object.index >= CR3101_RPDO && object.index < CR3101_RPDO + CARD_FILES && object.sub == 2 && number > 0xF0 &&
        number < 0xFE)
        return err_set(err, ERR_INPUT, "the transmission type is 0 to 240, 254 or 255");
    return true;
}

/* The dictionary has limited the value to what `name` holds. */
static bool put_name(const struct plan_object *value, char *name) {
    char text[TEXT_CAPACITY(CARD_NAME_LENGTH)];
    text_from_cp1252(value->data, value->size, text);
    const bool changes = strcmp(name, text) != 0;
    memcpy(name, text, strlen(text) + 1);
    return changes;
}

static bool put_number(const struct plan_object *value, uint32_t *number) {
    const uint32_t old = *number;
    *number = plan_object_number(value);
    return *number != old;
}

static bool put_file_number(const struct plan_object *value, struct file_layout *file) {
    const unsigned part = part_of(value->object);
    const uint32_t number = plan_object_number(value);
    const struct file_layout old = *file;
    if (part >= CR3101_FILE_COMPONENT) {
        file->components[part - CR3101_FILE_COMPONENT].deftype = (uint16_t)number;
        return old.components[part - CR3101_FILE_COMPONENT].deftype != number;
    }
    if (part == CR3101_FILE_ACTIVE)
        file->active = (uint8_t)number;
    else if (value->object.sub == CR3101_CONFIG_MODE)
        file->mode = (enum file_mode)number;
    else if (value->object.sub == CR3101_CONFIG_RING)
        file->ring = number == CR3101_RING;
    else
        return put_number(value, &file->interval_10ms);
    return file->active != old.active || file->mode != old.mode || file->ring != old.ring;
}

bool cr3101_put_object(const struct plan_object *value, struct cr3101_settings *settings) {
    const struct object object = value->object;
    struct file_layout *file = &settings->card.files[file_of(object)];
    const unsigned part = part_of(object);
    if (is_cob_id(object))
        return put_number(value, &settings->cob_ids[object.index - CR3101_RPDO]);
    if (object.index == CR3101_STARTUP)
        return put_number(value, &settings->startup);
    if (object.index == CR3101_CARD_NAME)
        return put_name(value, settings->card.name);
    if (part == CR3101_FILE_NAME)
        return put_name(value, object.sub == 1 ? file->name : file->extension);
    if (part >= CR3101_FILE_COMPONENT && object.sub == 1)
        return put_name(value, file->components[part - CR3101_FILE_COMPONENT].name);
    return put_file_number(value, file);
}

void cr3101_widen_scope(struct object object, struct cr3101_scope *scope) {
    const unsigned part = part_of(object), file = file_of(object);
    if (is_cob_id(object))
        scope->pdos |= (uint8_t)(1U << (object.index - CR3101_RPDO));
    scope->card = scope->card || cr3101_is_on_card(object);
    if (part != 0)
        scope->files |= (uint8_t)(1U << file);
    if (part >= CR3101_FILE_COMPONENT && part < CR3101_FILE_COMPONENT + FILE_COMPONENTS)
        scope->components[file] |= (uint8_t)(1U << (part - CR3101_FILE_COMPONENT));
    /* The bitmap may switch on any of them. */
    if (part == CR3101_FILE_ACTIVE)
        scope->components[file] = UINT8_MAX;
}
