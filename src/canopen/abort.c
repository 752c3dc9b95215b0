#include "canopen/abort.h"

#include "base/bytes.h"

static const struct {
    enum sdo_abort code;
    const char *text;
} aborts[] = {
    { SDO_ABORT_TOGGLE, "the toggle bit did not alternate" },
    { SDO_ABORT_TIMEOUT, "the transfer timed out" },
    { SDO_ABORT_COMMAND, "unknown or unexpected SDO command" },
    { SDO_ABORT_BLOCK_SIZE, "invalid block size" },
    { SDO_ABORT_SEQUENCE, "invalid sequence number" },
    { SDO_ABORT_CRC, "the block CRC does not match" },
    { SDO_ABORT_OUT_OF_MEMORY, "out of memory" },
    { SDO_ABORT_ACCESS, "this kind of access is not supported" },
    { SDO_ABORT_WRITE_ONLY, "the object is write-only" },
    { SDO_ABORT_READ_ONLY, "the object is read-only" },
    { SDO_ABORT_NO_OBJECT, "the object does not exist" },
    { SDO_ABORT_NOT_MAPPABLE, "the object cannot be mapped into a PDO" },
    { SDO_ABORT_PDO_LENGTH, "the mapping would be longer than the PDO" },
    { SDO_ABORT_INCOMPATIBLE, "the value conflicts with another setting" },
    { SDO_ABORT_INTERNAL, "internal incompatibility in the device" },
    { SDO_ABORT_HARDWARE, "a hardware fault prevents the access" },
    { SDO_ABORT_LENGTH, "the length does not match the object's type" },
    { SDO_ABORT_TOO_LONG, "the data is longer than the object's type" },
    { SDO_ABORT_TOO_SHORT, "the data is shorter than the object's type" },
    { SDO_ABORT_NO_SUB_INDEX, "the sub-index does not exist" },
    { SDO_ABORT_VALUE, "the value is not allowed" },
    { SDO_ABORT_TOO_HIGH, "the value is too high" },
    { SDO_ABORT_TOO_LOW, "the value is too low" },
    { SDO_ABORT_MAX_BELOW_MIN, "the maximum is below the minimum" },
    { SDO_ABORT_NO_RESOURCE, "no SDO connection is free" },
    { SDO_ABORT_GENERAL, "general error" },
    { SDO_ABORT_CANNOT_STORE, "the data cannot be transferred or stored" },
    { SDO_ABORT_LOCAL_CONTROL, "the device is under local control" },
    { SDO_ABORT_DEVICE_STATE, "not possible in the device's present state" },
    { SDO_ABORT_NO_DICTIONARY, "the device has no object dictionary" },
    { SDO_ABORT_NO_DATA, "no data is available" },
};

const char *sdo_abort_text(uint32_t code) {
    for (size_t i = 0; i < COUNT_OF(aborts); i++)
        if (aborts[i].code == code)
            return aborts[i].text;
    return "a code of the manufacturer's own";
}
