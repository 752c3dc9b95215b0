/* Whether a device takes a program, found out by reading alone. */
#include "devices/program/download.h"

#include "base/quantity.h"
#include "devices/program/objects.h"
#include "sdo_client/optional.h"

#include <string.h>

#define VIRTUAL_NAME "controller"
#define VIRTUAL_REVISION 0x00010000

bool program_is_virtual_controller(const struct identity *identity, const struct identity_object *object) {
    return strcmp(identity->name, VIRTUAL_NAME) == 0 && identity->device_type == 0 &&
           object->count == IDENTITY_FIELDS && object->fields[IDENTITY_VENDOR] == 0 &&
           object->fields[IDENTITY_PRODUCT] == 1 && object->fields[IDENTITY_REVISION] == VIRTUAL_REVISION;
}

/* A write-only object is there too. */
static bool has_object(struct sdo_client *client, struct object object, bool *exists, struct err *err) {
    uint32_t value;
    if (!sdo_read_optional_number(client, object, 1, &value, exists, err))
        return false;
    *exists = *exists || (err->code == ERR_ABORTED && err->sdo_abort == SDO_ABORT_WRITE_ONLY);
    return true;
}

static bool refuse_device(const struct sdo_client *client, const struct identity *identity, struct err *err) {
    if (identity->model == DEVICE_CR3101)
        err_format(err, ERR_UNSAFE,
                   "node %u is a CR3101, which takes no program over CAN: its firmware goes by ifm's USB tool",
                   client->node);
    else
        err_format(err, ERR_UNSAFE, "node %u (\"%s\") has no program objects (1F50 and 1F51), so it takes no program",
                   client->node, text_shown(identity->name).text);
    return err_hint(err, "Nothing was written. \"canmem scan\" lists the nodes.");
}

/* 1F50 is asked only for its number of programs: any other sub-index might send a whole program. */
static bool check_objects(struct sdo_client *client, const struct program_target *target, struct err *err) {
    uint32_t count;
    bool has_count;
    bool has_control;
    if (!sdo_read_optional_number(client, object_at(PROGRAM_DATA, 0), 1, &count, &has_count, err))
        return false;
    const bool has_data = has_count || (err->code == ERR_ABORTED && (err->sdo_abort == SDO_ABORT_NO_SUB_INDEX ||
                                                                     err->sdo_abort == SDO_ABORT_WRITE_ONLY));
    if (!has_data)
        return refuse_device(client, &target->identity, err);
    if (!has_object(client, object_at(PROGRAM_CONTROL, target->program), &has_control, err))
        return false;
    if (has_count && target->program > count)
        err_format(err, ERR_UNSAFE, "node %u has no program %u; its highest is %u", client->node, target->program,
                   (unsigned)count);
    else if (!has_control)
        err_format(err, ERR_UNSAFE, "node %u has no program %u: it lacks %s", client->node, target->program,
                   object_format(object_at(PROGRAM_CONTROL, target->program)).text);
    else
        return true;
    return err_hint(err, "Nothing was written.");
}

bool program_check(struct sdo_client *client, uint8_t program, struct program_target *target, struct err *err) {
    *target = (struct program_target){ .program = program };
    if (program < 1 || program > PROGRAM_NUMBER_MAX)
        return err_set(err, ERR_INPUT, "program %u is outside 1..%d", program, PROGRAM_NUMBER_MAX);
    if (!device_identify_alone(client, &target->identity, err))
        return false;
    if (target->identity.model == DEVICE_CR3101)
        return refuse_device(client, &target->identity, err);
    struct identity_object object;
    uint32_t status;
    if (!check_objects(client, target, err) || !device_read_identity_object(client, &object, err) ||
        !sdo_read_optional_number(client, object_at(PROGRAM_STATUS, program), 4, &status, &target->has_status, err))
        return false;
    target->is_virtual_controller = program_is_virtual_controller(&target->identity, &object);
    if (target->is_virtual_controller)
        target->capacity = program == VIRTUAL_USER_FLASH_PROGRAM ? VIRTUAL_USER_FLASH_SIZE : VIRTUAL_FIRMWARE_SIZE;
    return true;
}

bool program_check_size(const struct program_target *target, size_t size, struct err *err) {
    if (size == 0)
        return err_set(err, ERR_INPUT, "there are no bytes to download");
    if (target->capacity == 0 || size <= target->capacity)
        return true;
    err_format(err, ERR_INPUT, "%zu bytes do not fit into program %u, which holds %s", size, target->program,
               format_size(target->capacity).text);
    return err_hint(err, "Nothing was written.");
}
