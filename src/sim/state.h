/* Saving and loading state as JSON through one description: `x = sim_state_number(state, "x", x, max)` stores x or
 * fetches it, so the two directions cannot drift apart. Zeros and empty things are left out. Loading checks every
 * type and range. After the first fault, which stays in `err`, values are still within their ranges. */
#pragma once

#include "base/buffer.h"

#include <cjson/cJSON.h>

/* The largest integer that a JSON number holds exactly: 285 years of microseconds. */
#define SIM_STATE_NUMBER_MAX ((UINT64_C(1) << 53) - 1)

struct sim_state {
    cJSON *json; /* an object; NULL where it is absent */
    bool loading;
    struct err *err; /* its code starts as ERR_NONE */
};

struct sim_state sim_state_child(struct sim_state state, const char *key);
struct sim_state sim_state_numbered(struct sim_state state, size_t number);

uint64_t sim_state_number(struct sim_state state, const char *key, uint64_t value, uint64_t max);
uint32_t sim_state_u32(struct sim_state state, const char *key, uint32_t value);
uint64_t sim_state_time(struct sim_state state, const char *key, uint64_t time_us);
bool sim_state_flag(struct sim_state state, const char *key, bool value);
/* Never NULL. A loaded text lives as long as the document. */
const char *sim_state_text(struct sim_state state, const char *key, const char *text);
/* As hexadecimal digits. */
void sim_state_bytes(struct sim_state state, const char *key, struct buffer *bytes);

/* Reports a loaded value that makes no sense. */
void sim_state_reject(struct sim_state state, const char *key);
static inline bool sim_state_ok(struct sim_state state) {
    return state.err->code == ERR_NONE;
}
/* Ends the description of a child, which is left out if nothing was saved in it. */
void sim_state_end(struct sim_state parent, struct sim_state child);
