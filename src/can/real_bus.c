#include "can/real_bus.h"

#include "base/text.h"

#include <net/if.h>
#include <string.h>

static const char *after_prefix(const char *spec, const char *prefix) {
    return strncmp(spec, prefix, strlen(prefix)) == 0 ? spec + strlen(prefix) : NULL;
}

/* The kernel's own rule, less the characters that a terminal would act on. */
static bool is_interface_name(const char *spec) {
    return *spec && strlen(spec) < IF_NAMESIZE && !strpbrk(spec, "/: ") && strcmp(text_shown(spec).text, spec) == 0;
}

struct bus *real_bus_open(const char *spec, uint32_t bitrate, struct job *job, struct err *err) {
    const char *address = after_prefix(spec, "slcan:");
    if (address)
        return slcan_open(address, bitrate, job, err);
    address = after_prefix(spec, "socketcand://");
    if (address)
        return socketcand_open(address, bitrate, job, err);
    if (is_interface_name(spec))
        return socketcan_open(spec, bitrate, job, err);
    err_format(err, ERR_INPUT,
               "\"%s\" is no bus; give an interface such as can0, slcan:/dev/ttyACM0, slcan:tcp://HOST:PORT, "
               "socketcand://HOST:PORT/can0 or sim:DIR",
               text_shown(spec).text);
    if (after_prefix(spec, "/dev/"))
        err_extend(err, "For a serial adapter, try slcan:%s", text_shown(spec).text);
    return NULL;
}
