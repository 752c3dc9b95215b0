#include "devices/cr3101/card.h"

#include "devices/cr3101/objects.h"

bool cr3101_require_card(struct sdo_client *client, struct cr3101_slot *slot, struct err *err) {
    uint32_t inserted = 0, write_protected = 0;
    if (!sdo_read_number(client, object_at(CR3101_CARD_STATUS, CR3101_CARD_INSERTED), 1, &inserted, err))
        return false;
    if (!inserted)
        return err_set(err, ERR_ABORTED, "node %u has no memory card; switch it off and insert one", client->node);
    if (!sdo_read_number(client, object_at(CR3101_CARD_STATUS, CR3101_CARD_PROTECTED), 1, &write_protected, err))
        return false;
    *slot = (struct cr3101_slot){ .write_protected = write_protected != 0 };
    return true;
}

static bool read_capacity(struct sdo_client *client, uint32_t *capacity, struct err *err) {
    *capacity = 0;
    /* The device cannot measure a write-protected card, and the manual does not say how it tells us so. */
    return sdo_read_number(client, object_at(CR3101_CARD_STATUS, CR3101_CARD_CAPACITY), 4, capacity, err) ||
           err->code == ERR_ABORTED;
}

static bool read_count(struct sdo_client *client, unsigned n, struct file_layout *file, struct err *err) {
    if (sdo_read_number(client, cr3101_file_object(n, CR3101_FILE_COUNT, 0), 4, &file->count, err))
        return true;
    /* A file with no space may have no counter either. */
    return file->size == 0 && err->code == ERR_ABORTED;
}

static bool read_component(struct sdo_client *client, unsigned file, unsigned n, struct component *component,
                           struct err *err) {
    const unsigned index = CR3101_FILE_COMPONENT + n;
    uint32_t deftype = 0;
    if (!sdo_read_text(client, cr3101_file_object(file, index, 1), component->name, sizeof component->name, err) ||
        !sdo_read_number(client, cr3101_file_object(file, index, 2), 2, &deftype, err))
        return false;
    component->deftype = (uint16_t)deftype;
    return true;
}

static bool read_file(struct sdo_client *client, unsigned n, uint8_t also, struct file_layout *file, struct err *err) {
    uint32_t active = 0, mode = 0, ring = 0;
    if (!sdo_read_text(client, cr3101_file_object(n, CR3101_FILE_NAME, 1), file->name, sizeof file->name, err) ||
        !sdo_read_text(client, cr3101_file_object(n, CR3101_FILE_NAME, 2), file->extension, sizeof file->extension,
                       err) ||
        !sdo_read_number(client, cr3101_file_object(n, CR3101_FILE_ACTIVE, 0), 2, &active, err) ||
        !sdo_read_number(client, cr3101_file_object(n, CR3101_FILE_CONFIG, CR3101_CONFIG_MODE), 1, &mode, err) ||
        !sdo_read_number(client, cr3101_file_object(n, CR3101_FILE_CONFIG, CR3101_CONFIG_RING), 1, &ring, err) ||
        !sdo_read_number(client, cr3101_file_object(n, CR3101_FILE_CONFIG, CR3101_CONFIG_INTERVAL), 4,
                         &file->interval_10ms, err) ||
        !sdo_read_number(client, cr3101_file_object(n, CR3101_FILE_POINTER, 0), 4, &file->pointer, err))
        return false;
    file->active = (uint8_t)active;
    file->mode = (enum file_mode)mode;
    file->ring = ring == CR3101_RING;
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (((active | also) >> c & 1) && !read_component(client, n, c, &file->components[c], err))
            return false;
    return true;
}

bool cr3101_read_card(struct sdo_client *client, uint8_t files, const uint8_t also[CARD_FILES],
                      struct card_layout *layout, struct err *err) {
    uint32_t capacity = 0;
    if (!read_capacity(client, &capacity, err))
        return false;
    card_layout_init(layout, capacity);
    /* The manual gives this name 11 characters, but its factory value 12. */
    char name[TEXT_CAPACITY(CARD_NAME_LENGTH + 1)];
    if (!sdo_read_text(client, object_at(CR3101_CARD_NAME, 0), name, sizeof name, err))
        return false;
    text_copy(layout->name, sizeof layout->name, name);
    for (unsigned n = 0; n < CARD_FILES; n++) {
        struct file_layout *file = &layout->files[n];
        if (!sdo_read_number(client, object_at(CR3101_ALLOCATION, n + 1), 4, &file->size, err) ||
            !read_count(client, n, file, err))
            return false;
        if ((file_in_use(file) || (files >> n & 1)) && !read_file(client, n, also[n], file, err))
            return false;
    }
    return true;
}

static bool check_file(const struct file_layout *file, struct err *err) {
    if (!file_mode_name(file->mode))
        return err_set(err, ERR_PROTOCOL, "operating mode 0x%02X is none that a CR3101 has", (unsigned)file->mode);
    for (unsigned c = 0; c < FILE_COMPONENTS; c++)
        if (file_has_component(file, c) && !component_type(file->components[c].deftype))
            return err_set(err, ERR_PROTOCOL, "component %u has data type 0x%04X, which is none that a CR3101 stores",
                           c + 1, (unsigned)file->components[c].deftype);
    return true;
}

bool cr3101_read_layout(struct sdo_client *client, struct card_layout *layout, struct err *err) {
    static const uint8_t none[CARD_FILES] = { 0 };
    struct cr3101_slot slot;
    if (!cr3101_require_card(client, &slot, err) || !cr3101_read_card(client, 0, none, layout, err))
        return false;
    for (unsigned n = 0; n < CARD_FILES; n++)
        if (file_in_use(&layout->files[n]) && !check_file(&layout->files[n], err))
            return err_wrap(err, "node %u, file %u", client->node, n + 1);
    return true;
}

bool cr3101_set_mode(struct sdo_client *client, unsigned file, enum file_mode mode, struct err *err) {
    const struct object object = cr3101_file_object(file, CR3101_FILE_CONFIG, CR3101_CONFIG_MODE);
    return sdo_write_number(client, object, 1, mode, SDO_SETTLED, err);
}

bool cr3101_set_pointer(struct sdo_client *client, unsigned file, uint32_t pointer, struct err *err) {
    return sdo_write_number(client, cr3101_file_object(file, CR3101_FILE_POINTER, 0), 4, pointer, SDO_HARMLESS, err) &&
           sdo_write_number(client, cr3101_file_object(file, CR3101_FILE_POINTER + 1, 0), 4, pointer, SDO_HARMLESS,
                            err);
}
