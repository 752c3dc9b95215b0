#include "canopen/object.h"

#include "base/text.h"
#include "can/frame.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

struct object_text object_format(struct object object) {
    struct object_text result;
    snprintf(result.text, sizeof result.text, "%04X:%02X", object.index, object.sub);
    return result;
}

static bool scan_part(const char *text, size_t length, uint32_t max, uint32_t *value) {
    const size_t prefix = length > 2 && strncasecmp(text, "0x", 2) == 0 ? 2 : 0;
    return frame_scan_hex(text + prefix, length - prefix, value) && *value <= max;
}

bool object_parse(const char *text, struct object *object, struct err *err) {
    const size_t length = strcspn(text, ":");
    const char *after = text + length;
    uint32_t index;
    uint32_t sub = 0;
    if (!scan_part(text, length, UINT16_MAX, &index) ||
        (*after && !scan_part(after + 1, strlen(after + 1), UINT8_MAX, &sub)))
        return err_set(err, ERR_INPUT, "\"%s\" is no object; write INDEX[:SUB] in hexadecimal, like 1018:01",
                       text_shown(text).text);
    *object = object_at(index, sub);
    return true;
}
