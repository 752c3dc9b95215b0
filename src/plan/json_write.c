#include "plan/json_write.h"

#include "plan/json_scan.h"

#define MEMBERS_ON_ONE_LINE 3

static void write_text(const char *value, struct buffer *text) {
    buffer_append_text(text, "\"");
    for (const unsigned char *at = (const unsigned char *)value; *at; at++) {
        if (*at == 0xC2 && at[1] >= 0x80 && at[1] < 0xA0)
            buffer_printf(text, "\\u%04x", *++at);
        else if (*at < ' ' || *at == 0x7F)
            buffer_printf(text, "\\u%04x", *at);
        else
            buffer_printf(text, "%s%c", *at == '"' || *at == '\\' ? "\\" : "", *at);
    }
    buffer_append_text(text, "\"");
}

/* A value, or the opening bracket of one that has members. */
static void write_start(const cJSON *item, struct buffer *text) {
    if (item->string) {
        write_text(item->string, text);
        buffer_append_text(text, ": ");
    }
    if (cJSON_IsString(item))
        write_text(item->valuestring, text);
    else if (cJSON_IsRaw(item))
        buffer_append_text(text, item->valuestring);
    else if (cJSON_IsNumber(item))
        buffer_printf(text, "%.0f", item->valuedouble);
    else if (cJSON_IsBool(item))
        buffer_append_text(text, cJSON_IsTrue(item) ? "true" : "false");
    else if (cJSON_IsNull(item))
        buffer_append_text(text, "null");
    else
        buffer_append(text, cJSON_IsArray(item) ? "[]" : "{}", item->child ? 1 : 2);
}

static bool fits_one_line(const cJSON *parent) {
    for (const cJSON *member = parent->child; member; member = member->next)
        if (cJSON_IsArray(member) || cJSON_IsObject(member))
            return false;
    return cJSON_GetArraySize(parent) <= MEMBERS_ON_ONE_LINE;
}

static void write_gap(const cJSON *parent, int depth, const char *on_one_line, struct buffer *text) {
    if (fits_one_line(parent))
        buffer_append_text(text, on_one_line);
    else
        buffer_printf(text, "\n%*s", 2 * depth, "");
}

bool json_write(const cJSON *document, struct buffer *text) {
    const cJSON *parents[JSON_NESTING_LIMIT];
    int depth = 0;
    for (const cJSON *item = document;;) {
        write_start(item, text);
        if (item->child && depth < JSON_NESTING_LIMIT) {
            parents[depth++] = item;
            write_gap(item, depth, "", text);
            item = item->child;
            continue;
        }
        while (depth > 0 && !item->next) {
            item = parents[--depth];
            write_gap(item, depth, "", text);
            buffer_append_text(text, cJSON_IsArray(item) ? "]" : "}");
        }
        if (depth == 0)
            return buffer_append_text(text, "\n");
        buffer_append_text(text, ",");
        write_gap(parents[depth - 1], depth, " ", text);
        item = item->next;
    }
}
