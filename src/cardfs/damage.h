/* Finding all that is damaged in a card that is open for reading. */
#pragma once

#include "base/job.h"
#include "cardfs/card.h"

struct lost_range {
    uint32_t first, last; /* addresses */
    uint32_t lost_before; /* records in the earlier ranges */
};

struct file_damage {
    struct lost_range *ranges; /* ascending, with sound records between them */
    size_t range_count;
    uint32_t lost;
    bool crc_differs; /* every block is sound, yet some block is not of the state that the header describes */
};

/* Zero-initialise it, and release it with card_damage_free. */
struct card_damage {
    uint8_t examined; /* bit n is file n */
    struct file_damage files[CARD_FILES];
};

/* Examines those of `files` that are in use. Damage is its result, and no failure. */
bool card_find_damage(struct card *card, uint8_t files, struct card_damage *damage, struct job *job, struct err *err);
void card_damage_free(struct card_damage *damage);
bool card_is_damaged(const struct card_damage *damage);
/* "A" or "B" if that copy of the header is not sound, which costs nothing; else NULL. */
const char *card_damaged_header(const struct card *card);

static inline bool file_is_damaged(const struct file_damage *damage) {
    return damage->lost > 0 || damage->crc_differs;
}
