/* Changes to an image's pages and header, gathered in memory and committed all or nothing through the journal. */
#pragma once

#include "cardfs/block_device.h"
#include "cardfs/format.h"

struct pager {
    struct block_device *device;
    struct image_header committed;
    bool needs_recovery;   /* the copies of the header differ, or the journal is not empty */
    bool journal_cut;      /* the image ends within its journal */
    bool failed;           /* a commit failed, so what the device holds is unknown */
    size_t copy;           /* of the header in force at opening */
    bool other_copy_sound; /* at opening */
    uint32_t staged;
    uint32_t numbers[IMAGE_JOURNAL_PAGES];
    uint8_t *pages; /* what the pages in `numbers` hold in place of the device's bytes */
};

/* Fills a zeroed pager, and writes nothing. It owns `device` until pager_close, also after a failure. */
bool pager_open(struct pager *pager, struct block_device *device, struct err *err);
void pager_close(struct pager *pager);
/* Completes a commit that was cut short. It must precede the first change. */
bool pager_recover(struct pager *pager, struct err *err);

/* Reads bytes as they are now, staged changes included. Those past the end of the device are zeros. */
bool pager_read(struct pager *pager, uint64_t offset, uint8_t *bytes, size_t size, struct err *err);
/* The number of pages that can still be staged. */
uint32_t pager_room(const struct pager *pager);
/* A page to change, valid until the next commit. A `blank` one starts as zeros. There must be room. */
uint8_t *pager_stage(struct pager *pager, uint32_t number, bool blank, struct err *err);
/* Makes the staged pages and `header` durable, apart from its sequence and journal, which are the pager's own. */
bool pager_commit(struct pager *pager, const struct image_header *header, struct err *err);

static inline uint64_t page_offset(uint32_t page) {
    return (uint64_t)page * IMAGE_PAGE_SIZE;
}
