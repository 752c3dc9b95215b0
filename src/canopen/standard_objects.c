#include "canopen/standard_objects.h"

#include "base/bytes.h"

static const struct {
    uint16_t first_index, last_index;
    uint8_t first_sub, last_sub;
    enum deftype deftype;
} objects[] = {
    { 0x1000, 0x1000, 0, 0, DEFTYPE_U32 },      { 0x1001, 0x1001, 0, 0, DEFTYPE_U8 },
    { 0x1002, 0x1002, 0, 0, DEFTYPE_U32 },      { 0x1003, 0x1003, 0, 0, DEFTYPE_U8 },
    { 0x1005, 0x1007, 0, 0, DEFTYPE_U32 },      { 0x1008, 0x100A, 0, 0, DEFTYPE_STRING },
    { 0x100C, 0x100C, 0, 0, DEFTYPE_U16 },      { 0x100D, 0x100D, 0, 0, DEFTYPE_U8 },
    { 0x1010, 0x1011, 1, 127, DEFTYPE_U32 },    { 0x1014, 0x1014, 0, 0, DEFTYPE_U32 },
    { 0x1015, 0x1015, 0, 0, DEFTYPE_U16 },      { 0x1016, 0x1016, 1, 127, DEFTYPE_U32 },
    { 0x1017, 0x1017, 0, 0, DEFTYPE_U16 },      { 0x1018, 0x1018, 1, 4, DEFTYPE_U32 },
    { 0x1200, 0x12FF, 1, 2, DEFTYPE_U32 },      { 0x1400, 0x1BFF, 0, 0, DEFTYPE_U8 },
    { 0x1400, 0x15FF, 1, 1, DEFTYPE_U32 },      { 0x1400, 0x15FF, 2, 2, DEFTYPE_U8 },
    { 0x1600, 0x17FF, 1, 64, DEFTYPE_U32 },     { 0x1800, 0x19FF, 1, 1, DEFTYPE_U32 },
    { 0x1800, 0x19FF, 2, 2, DEFTYPE_U8 },       { 0x1800, 0x19FF, 3, 3, DEFTYPE_U16 },
    { 0x1800, 0x19FF, 5, 5, DEFTYPE_U16 },      { 0x1A00, 0x1BFF, 1, 64, DEFTYPE_U32 },
    { 0x1F50, 0x1F50, 1, 254, DEFTYPE_DOMAIN }, { 0x1F51, 0x1F51, 1, 254, DEFTYPE_U8 },
    { 0x1F56, 0x1F57, 1, 254, DEFTYPE_U32 },
};

const struct value_type *standard_object_type(struct object object) {
    for (size_t i = 0; i < COUNT_OF(objects); i++)
        if (object.index >= objects[i].first_index && object.index <= objects[i].last_index &&
            object.sub >= objects[i].first_sub && object.sub <= objects[i].last_sub)
            return value_type_of(objects[i].deftype);
    return NULL;
}
