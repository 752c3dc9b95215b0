/* Objects and values as users give them, against a dictionary. */
#pragma once

#include "canopen/dictionary.h"

struct entry_name {
    char text[512];
};
/* "Guard time", or for a member "Identity.Vendor ID". Untrusted, like the file that it comes from. */
struct entry_name dictionary_entry_name(const struct dictionary_entry *entry);

/* Whether the text is to be read as INDEX[:SUB]. A word of the letters A to F, such as "Feed", is a name. */
bool looks_like_object(const char *text);
/* `text` is INDEX[:SUB], a name, or PARENT.MEMBER. In names, letter case, blanks and punctuation do not count.
 * ERR_INPUT names the nearest entry, or all that the name fits. */
bool dictionary_lookup(const struct dictionary *dictionary, const char *text, const struct dictionary_entry **entry,
                       struct err *err);

/* ERR_INPUT if the value is outside the entry's limits, or longer than its size. */
bool dictionary_check_limits(const struct dictionary_entry *entry, uint8_t node_id, const uint8_t *value, size_t size,
                             struct err *err);
/* "ro", "wo", "rw" or "const". */
const char *access_name(enum access access);
