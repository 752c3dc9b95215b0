/* From what --listen says to a listener. */
#include "base/text.h"
#include "sim/serve/listeners.h"

#include <net/if.h>
#include <stdio.h>
#include <string.h>

#define SLCAN_PREFIX "slcan:"
#define SLCAN_TCP_PREFIX "slcan:tcp://"
#define SOCKETCAND_PREFIX "socketcand://"
#define SOCKETCAND_SUFFIX "/" SERVED_SOCKETCAND_BUS

struct listen_spec {
    enum { LISTEN_INTERFACE, LISTEN_PTY, LISTEN_TCP } kind;
    const struct dialect *dialect;
    const char *prefix, *suffix; /* around the address, in what --bus takes */
    struct server_address address;
};

static bool has_prefix(const char *text, const char *prefix) {
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

/* The suffix is optional, so that a ready line can be given back to --listen. */
static bool parse_tcp(const char *text, const char *prefix, const char *suffix, const struct dialect *dialect,
                      struct listen_spec *spec) {
    *spec = (struct listen_spec){ .kind = LISTEN_TCP, .dialect = dialect, .prefix = prefix, .suffix = suffix };
    if (!has_prefix(text, prefix) || !text_copy(spec->address.text, sizeof spec->address.text, text + strlen(prefix)))
        return false;
    char *slash = strchr(spec->address.text, '/');
    if (slash && strcmp(slash, suffix) == 0)
        *slash = '\0';
    return true;
}

static bool parse(const char *text, struct listen_spec *spec, struct err *err) {
    if (parse_tcp(text, SLCAN_TCP_PREFIX, "", &slcan_dialect, spec) ||
        parse_tcp(text, SOCKETCAND_PREFIX, SOCKETCAND_SUFFIX, &socketcand_dialect, spec))
        return true;
    if (strcmp(text, SLCAN_PREFIX "pty") == 0) {
        *spec =
            (struct listen_spec){ .kind = LISTEN_PTY, .dialect = &slcan_dialect, .prefix = SLCAN_PREFIX, .suffix = "" };
        return true;
    }
    *spec = (struct listen_spec){ .kind = LISTEN_INTERFACE, .prefix = "", .suffix = "" };
    if (*text && !strpbrk(text, "/: ") && strcmp(text_shown(text).text, text) == 0 &&
        text_copy(spec->address.text, IF_NAMESIZE, text))
        return true;
    return err_set(err, ERR_INPUT,
                   "give an interface such as vcan0, slcan:pty, slcan:tcp://ADDR:PORT or socketcand://ADDR:PORT");
}

bool server_check_spec(const char *spec, bool allows_public, struct err *err) {
    struct listen_spec parsed;
    return parse(spec, &parsed, err) &&
           (parsed.kind != LISTEN_TCP || tcp_listener_check(parsed.address.text, allows_public, err));
}

static bool open_listener(struct server *server, const struct listen_spec *spec, bool allows_public,
                          struct server_address *bound, struct err *err) {
    if (spec->kind == LISTEN_TCP)
        return tcp_listener_open(server, spec->address.text, allows_public, spec->dialect, bound, err);
    if (spec->kind == LISTEN_PTY)
        return pty_listener_open(server, spec->dialect, bound, err);
    *bound = spec->address;
    return interface_listener_open(server, spec->address.text, err);
}

bool server_listen(struct server *server, const char *spec, bool allows_public, struct server_address *address,
                   struct err *err) {
    struct listen_spec parsed;
    struct server_address bound;
    if (!parse(spec, &parsed, err) || !open_listener(server, &parsed, allows_public, &bound, err))
        return false;
    (void)snprintf(address->text, sizeof address->text, "%s%.255s%s", parsed.prefix, bound.text, parsed.suffix);
    return true;
}
