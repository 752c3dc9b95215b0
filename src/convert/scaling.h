/* Raw values as engineering values, in the decimals that a person would work out: 23154 * 0.0001 is 2.3154. */
#pragma once

#include "base/float_text.h"
#include "records/units.h"

struct scaling {
    const struct value_type *type;
    double scale, offset;
    /* If `exact`, the value is (raw * scale_units + offset_units) / 10^decimals, which cannot overflow for an
     * integer type. */
    bool exact;
    int64_t scale_units, offset_units;
    unsigned decimals;
};

void scaling_init(struct scaling *scaling, const struct value_type *type, const struct component_units *units);
/* Like float_text, with the same room in `out`. */
size_t scaling_text(const struct scaling *scaling, uint32_t bits, char *out);
