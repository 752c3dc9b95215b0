/* What a card's files are called in a folder on the host. */
#pragma once

#include "records/layout.h"

struct output_names {
    /* Without an extension; empty for a file that is not in use. */
    char stems[CARD_FILES][TEXT_CAPACITY(NAME_LENGTH) + 2 * CARD_FILES];
};

/* The names hold only letters, digits, "_" and an inner "-". They are valid and distinct on Windows and FAT too. */
void output_names_init(struct output_names *names, const struct card_layout *layout);

/* Replaces all other characters by "_". The result is no longer than the name. */
void output_name_make_safe(const char *name, char *out);
/* Whether Windows takes the name for a device. */
bool output_name_is_reserved(const char *stem);
