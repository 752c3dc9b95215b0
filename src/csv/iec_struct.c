#include "csv/iec_struct.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>

struct iec_type_text iec_type_of(const struct user_flash_item *item) {
    struct iec_type_text result;
    if (item->type_name)
        text_copy(result.text, sizeof result.text, item->type_name);
    else
        snprintf(result.text, sizeof result.text, "STRING(%" PRIu32 ")", item->size - 1);
    return result;
}

/* Appends the words of a text as the start of an identifier, each followed by one underscore. */
static void append_words(struct buffer *text, const char *words, const char *otherwise) {
    const size_t start = text->size;
    for (const char *at = words; *at; at++) {
        if (!isalnum((unsigned char)*at))
            continue;
        if (text->size == start && isdigit((unsigned char)*at))
            buffer_printf(text, "%s_", otherwise);
        buffer_printf(text, "%c%s", *at, isalnum((unsigned char)at[1]) ? "" : "_");
    }
    if (text->size == start)
        buffer_printf(text, "%s_", otherwise);
}

bool iec_struct_text(const struct user_flash *flash, struct buffer *text) {
    const bool is_packed = flash->type == USER_FLASH_AT_ADDRESSES;
    buffer_printf(text, "{attribute 'pack_mode' := '%" PRIu32 "'}\nTYPE ", is_packed ? 1 : flash->alignment);
    append_words(text, flash->name, "User");
    buffer_append_text(text, "Flash :\nSTRUCT\n");
    uint32_t end = 0;
    for (size_t i = 0; i < flash->count; i++) {
        const struct user_flash_item *item = &flash->items[i];
        if (is_packed && item->offset > end)
            buffer_printf(text, "    gap_at%" PRIu32 " : ARRAY[1..%" PRIu32 "] OF BYTE;\n", end, item->offset - end);
        /* The offset keeps a name distinct, and from being a keyword. */
        buffer_append_text(text, "    ");
        append_words(text, item->comment, item->type_name ? "value" : "text");
        buffer_printf(text, "at%" PRIu32 " : %s;\n", item->offset, iec_type_of(item).text);
        end = item->offset + item->size;
    }
    return buffer_append_text(text, "END_STRUCT\nEND_TYPE\n");
}
