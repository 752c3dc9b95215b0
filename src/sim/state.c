#include "sim/state.h"

#include "base/bytes.h"
#include "base/text.h"

#include <inttypes.h>
#include <stdio.h>

/* Bytes are converted in pieces, since every command loads and saves whole programs. */
#define PIECE_SIZE 4096

void sim_state_reject(struct sim_state state, const char *key) {
    if (sim_state_ok(state))
        err_format(state.err, ERR_INPUT, "\"%s\" is missing or has an impossible value", text_shown(key).text);
}

static void check_memory(struct sim_state state, bool enough) {
    if (!enough && sim_state_ok(state))
        (void)err_no_memory(state.err);
}

/* NULL if it is absent or of another type. */
static cJSON *find(struct sim_state state, const char *key, cJSON_bool (*has_type)(const cJSON *)) {
    cJSON *item = cJSON_GetObjectItemCaseSensitive(state.json, key);
    if (!item || has_type(item))
        return item;
    sim_state_reject(state, key);
    return NULL;
}

struct sim_state sim_state_child(struct sim_state state, const char *key) {
    struct sim_state child = state;
    child.json = state.loading ? find(state, key, cJSON_IsObject) : cJSON_AddObjectToObject(state.json, key);
    check_memory(state, state.loading || child.json);
    return child;
}

struct sim_state sim_state_numbered(struct sim_state state, size_t number) {
    char key[24];
    (void)snprintf(key, sizeof key, "%zu", number);
    return sim_state_child(state, key);
}

void sim_state_end(struct sim_state parent, struct sim_state child) {
    if (!parent.loading && child.json && !child.json->child)
        cJSON_Delete(cJSON_DetachItemViaPointer(parent.json, child.json));
}

static uint64_t load_number(struct sim_state state, const char *key, uint64_t max) {
    const cJSON *item = find(state, key, cJSON_IsNumber);
    const double number = item ? item->valuedouble : 0;
    if (number >= 0 && number <= (double)max && (double)(uint64_t)number == number)
        return (uint64_t)number;
    sim_state_reject(state, key);
    return 0;
}

uint64_t sim_state_number(struct sim_state state, const char *key, uint64_t value, uint64_t max) {
    if (state.loading)
        return load_number(state, key, max);
    if (value > max) {
        sim_state_reject(state, key); /* the state saved before is better than one that cannot be loaded */
    } else if (value != 0) {
        char digits[24]; /* cJSON itself would round to 15 digits */
        (void)snprintf(digits, sizeof digits, "%" PRIu64, value);
        check_memory(state, cJSON_AddRawToObject(state.json, key, digits) != NULL);
    }
    return value;
}

uint32_t sim_state_u32(struct sim_state state, const char *key, uint32_t value) {
    return (uint32_t)sim_state_number(state, key, value, UINT32_MAX);
}

uint64_t sim_state_time(struct sim_state state, const char *key, uint64_t time_us) {
    return sim_state_number(state, key, time_us, SIM_STATE_NUMBER_MAX);
}

bool sim_state_flag(struct sim_state state, const char *key, bool value) {
    if (state.loading)
        return cJSON_IsTrue(find(state, key, cJSON_IsBool));
    check_memory(state, !value || cJSON_AddTrueToObject(state.json, key));
    return value;
}

const char *sim_state_text(struct sim_state state, const char *key, const char *text) {
    if (state.loading) {
        const cJSON *item = find(state, key, cJSON_IsString);
        return item ? item->valuestring : "";
    }
    check_memory(state, !*text || cJSON_AddStringToObject(state.json, key, text));
    return text;
}

static void load_bytes(struct sim_state state, const char *key, struct buffer *bytes) {
    uint8_t piece[PIECE_SIZE];
    size_t size = 0;
    buffer_truncate(bytes, 0);
    for (const char *digits = sim_state_text(state, key, ""); *digits; digits += 2) {
        const int high = hex_digit(digits[0]);
        const int low = hex_digit(digits[1]);
        if (high < 0 || low < 0) {
            sim_state_reject(state, key);
            return;
        }
        piece[size++] = (uint8_t)(high << 4 | low);
        if (size == sizeof piece || !digits[2]) {
            check_memory(state, buffer_append(bytes, piece, size));
            size = 0;
        }
    }
}

void sim_state_bytes(struct sim_state state, const char *key, struct buffer *bytes) {
    if (state.loading) {
        load_bytes(state, key, bytes);
        return;
    }
    struct buffer digits = { 0 };
    for (size_t done = 0; done < bytes->size;) {
        static const char hex[] = "0123456789ABCDEF";
        char piece[PIECE_SIZE];
        size_t size = 0;
        for (; size < sizeof piece && done < bytes->size; done++) {
            piece[size++] = hex[bytes->data[done] >> 4];
            piece[size++] = hex[bytes->data[done] & 0xF];
        }
        buffer_append(&digits, piece, size);
    }
    check_memory(state, !digits.failed && cJSON_AddStringToObject(state.json, key, buffer_text(&digits)));
    buffer_free(&digits);
}
