/* Replaces one file of an image, all or nothing: a new image is built beside the old one and takes its name at the
 * commit. The writer's lock is held throughout. Memory does not grow with the records, which wait in $TMPDIR. */
#pragma once

#include "records/record.h"

struct card_rewrite;

/* `path` is borrowed. Fails as card_open does for a writer. */
struct card_rewrite *card_rewrite_begin(const char *path, struct err *err);
/* The card as it will be, with the count so far. Valid until card_rewrite_free. */
const struct card_layout *card_rewrite_layout(const struct card_rewrite *rewrite);
/* Once per rewrite. Empties the file and takes all of `settings` but the count. `slots` of 0 means what the size
 * gives, or as many as the records need. ERR_INPUT if the sizes pass the capacity; ERR_DAMAGED if another file is. */
bool card_rewrite_replace_file(struct card_rewrite *rewrite, unsigned file, const struct file_layout *settings,
                               struct err *err);
/* Addresses in any order, from 1 up to the slots; rising runs are fastest. Those passed over hold zeros. */
bool card_rewrite_write(struct card_rewrite *rewrite, const struct record *records, uint32_t count, struct err *err);
/* Of the replaced file. */
void card_rewrite_set_pointer(struct card_rewrite *rewrite, uint32_t pointer);
bool card_rewrite_commit(struct card_rewrite *rewrite, struct err *err);
/* Without a commit, the image is as it was. Accepts NULL. */
void card_rewrite_free(struct card_rewrite *rewrite);
