#include "devices/facts.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define LABEL_WIDTH 16

void facts_init(struct facts *facts) {
    *facts = (struct facts){ .json = cJSON_CreateObject() };
    facts->failed = facts->json == NULL;
}

void facts_free(struct facts *facts) {
    buffer_free(&facts->text);
    cJSON_Delete(facts->json);
}

void facts_line(struct facts *facts, const char *label, const char *format, ...) {
    char line[1024];
    va_list args;
    va_start(args, format);
    vsnprintf(line, sizeof line, format, args);
    va_end(args);
    buffer_printf(&facts->text, "%-*s ", LABEL_WIDTH, label);
    text_escape(&facts->text, line, strlen(line));
    facts->failed |= !buffer_append_text(&facts->text, "\n");
}

cJSON *facts_put(struct facts *facts, cJSON *parent, const char *key, cJSON *value) {
    if (key ? cJSON_AddItemToObject(parent, key, value) : cJSON_AddItemToArray(parent, value))
        return value;
    cJSON_Delete(value);
    facts->failed = true;
    return NULL;
}

void facts_text(struct facts *facts, const char *key, const char *label, const char *text) {
    facts_put(facts, facts->json, key, *text ? cJSON_CreateString(text) : cJSON_CreateNull());
    if (*text)
        facts_line(facts, label, "%s", text);
}

void facts_code(struct facts *facts, const char *key, const char *label, uint32_t code) {
    facts_put(facts, facts->json, key, cJSON_CreateNumber(code));
    facts_line(facts, label, "0x%08X", code);
}
