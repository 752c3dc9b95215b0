/* Engineering units. They come from a plan and never reach a card. */
#pragma once

#include "records/layout.h"

#define UNIT_CAPACITY 64

struct component_units {
    bool scaled; /* engineering value = raw * scale + offset */
    double scale, offset;
    char unit[UNIT_CAPACITY];
};

struct card_units {
    struct component_units components[CARD_FILES][FILE_COMPONENTS];
};
