#include "cardfs/pager.h"

#include <stdlib.h>
#include <string.h>

static uint8_t *staged_page(const struct pager *pager, uint32_t index) {
    return pager->pages + (size_t)index * IMAGE_PAGE_SIZE;
}

/* pager->staged if the page is not staged. */
static uint32_t staged_index(const struct pager *pager, uint32_t number) {
    uint32_t index = 0;
    while (index < pager->staged && pager->numbers[index] != number)
        index++;
    return index;
}

static bool reserve_pages(struct pager *pager, struct err *err) {
    if (!pager->pages)
        pager->pages = malloc((size_t)IMAGE_JOURNAL_PAGES * IMAGE_PAGE_SIZE);
    return pager->pages || err_no_memory(err);
}

static bool read_padded(struct pager *pager, uint64_t offset, uint8_t *bytes, size_t size, size_t *got,
                        struct err *err) {
    if (!pager->device->ops->read(pager->device, offset, bytes, size, got, err))
        return false;
    memset(bytes + *got, 0, size - *got);
    return true;
}

/* Staging the journal's pages gives a reader the committed state without a write. */
static bool load_journal(struct pager *pager, struct err *err) {
    const struct image_header *header = &pager->committed;
    const size_t size = (size_t)header->journal_pages * IMAGE_PAGE_SIZE;
    size_t got;
    if (!reserve_pages(pager, err) ||
        !read_padded(pager, page_offset(header->journal_start), pager->pages, size, &got, err))
        return false;
    pager->journal_cut = got < size;
    pager->staged = header->journal_pages;
    memcpy(pager->numbers, header->journal_targets, sizeof pager->numbers);
    return true;
}

bool pager_open(struct pager *pager, struct block_device *device, struct err *err) {
    uint8_t bytes[IMAGE_HEADERS_SIZE];
    size_t got;
    pager->device = device;
    if (!read_padded(pager, 0, bytes, sizeof bytes, &got, err) ||
        !image_decode_headers(bytes, &pager->committed, &pager->copy, err))
        return false;
    pager->other_copy_sound = image_header_is_sound(bytes + (1 - pager->copy) * IMAGE_HEADER_SIZE);
    const bool has_journal = pager->committed.journal_pages > 0;
    pager->needs_recovery = has_journal || memcmp(bytes, bytes + IMAGE_HEADER_SIZE, IMAGE_HEADER_SIZE) != 0;
    return !has_journal || load_journal(pager, err);
}

void pager_close(struct pager *pager) {
    pager->device->ops->free(pager->device);
    free(pager->pages);
}

bool pager_read(struct pager *pager, uint64_t offset, uint8_t *bytes, size_t size, struct err *err) {
    size_t got;
    if (!read_padded(pager, offset, bytes, size, &got, err))
        return false;
    for (uint32_t i = 0; i < pager->staged; i++) {
        const uint64_t page = page_offset(pager->numbers[i]);
        const uint64_t from = page > offset ? page : offset;
        const uint64_t to = page + IMAGE_PAGE_SIZE < offset + size ? page + IMAGE_PAGE_SIZE : offset + size;
        if (from < to)
            memcpy(bytes + (from - offset), staged_page(pager, i) + (from - page), (size_t)(to - from));
    }
    return true;
}

uint32_t pager_room(const struct pager *pager) {
    return IMAGE_JOURNAL_PAGES - pager->staged;
}

uint8_t *pager_stage(struct pager *pager, uint32_t number, bool blank, struct err *err) {
    if (!reserve_pages(pager, err))
        return NULL;
    const uint32_t index = staged_index(pager, number);
    uint8_t *page = staged_page(pager, index);
    size_t got;
    if (blank)
        memset(page, 0, IMAGE_PAGE_SIZE);
    else if (index == pager->staged && !read_padded(pager, page_offset(number), page, IMAGE_PAGE_SIZE, &got, err))
        return NULL;
    if (index == pager->staged)
        pager->numbers[pager->staged++] = number;
    return page;
}

static bool sync_device(struct pager *pager, struct err *err) {
    return pager->device->ops->sync(pager->device, err);
}

static bool write_page(struct pager *pager, uint32_t number, uint32_t place, struct err *err) {
    const uint8_t *page = staged_page(pager, staged_index(pager, number));
    return pager->device->ops->write(pager->device, page_offset(place), page, IMAGE_PAGE_SIZE, err);
}

static bool write_header_copy(struct pager *pager, size_t copy, struct err *err) {
    uint8_t bytes[IMAGE_HEADER_SIZE];
    return image_encode_header(&pager->committed, bytes, err) &&
           pager->device->ops->write(pager->device, (uint64_t)copy * IMAGE_HEADER_SIZE, bytes, sizeof bytes, err) &&
           sync_device(pager, err);
}

/* The first sync puts all that the header describes before it. Only one copy is ever in flight. */
static bool publish_header(struct pager *pager, struct err *err) {
    pager->committed.sequence++;
    return sync_device(pager, err) && write_header_copy(pager, 0, err) && write_header_copy(pager, 1, err);
}

/* Moves the journal's pages home, and cuts off all that follows the last page in use. */
static bool settle(struct pager *pager, struct err *err) {
    struct image_header *header = &pager->committed;
    if (header->journal_pages > 0) {
        for (uint32_t i = 0; i < header->journal_pages; i++)
            if (!write_page(pager, header->journal_targets[i], header->journal_targets[i], err))
                return false;
        header->journal_pages = header->journal_start = 0;
        if (!publish_header(pager, err))
            return false;
    }
    pager->staged = 0;
    return pager->device->ops->truncate(pager->device, page_offset(image_end_page(header)), err);
}

static int compare_pages(const void *a, const void *b) {
    const uint32_t left = *(const uint32_t *)a;
    const uint32_t right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

/* Pages that the committed state does not use go straight home, and the others to the journal. */
static bool write_staged(struct pager *pager, struct image_header *next, struct err *err) {
    for (uint32_t i = 0; i < pager->staged; i++) {
        const uint32_t number = pager->numbers[i];
        if (!image_page_in_use(next, number))
            continue;
        if (image_page_in_use(&pager->committed, number))
            next->journal_targets[next->journal_pages++] = number;
        else if (!write_page(pager, number, number, err))
            return false;
    }
    if (next->journal_pages == 0)
        return true;
    const uint32_t old_end = image_end_page(&pager->committed);
    const uint32_t new_end = image_end_page(next);
    next->journal_start = old_end > new_end ? old_end : new_end;
    qsort(next->journal_targets, next->journal_pages, sizeof next->journal_targets[0], compare_pages);
    for (uint32_t i = 0; i < next->journal_pages; i++)
        if (!write_page(pager, next->journal_targets[i], next->journal_start + i, err))
            return false;
    return true;
}

static bool begin_update(struct pager *pager, struct err *err) {
    if (pager->failed)
        return err_set(err, ERR_IO, "an earlier write to the image failed");
    return !pager->device->ops->begin_update || pager->device->ops->begin_update(pager->device, err);
}

static bool end_update(struct pager *pager, bool ok) {
    if (pager->device->ops->end_update)
        pager->device->ops->end_update(pager->device);
    pager->failed = !ok;
    return ok;
}

bool pager_recover(struct pager *pager, struct err *err) {
    if (!pager->needs_recovery)
        return true;
    if (pager->journal_cut)
        return err_set(err, ERR_DAMAGED, "the image is cut short, so it can only be read");
    pager->needs_recovery = false;
    /* A writer that was killed may have left the copy in force unsynced. */
    return begin_update(pager, err) &&
           end_update(pager,
                      sync_device(pager, err) && write_header_copy(pager, 1 - pager->copy, err) && settle(pager, err));
}

static bool same_header(const struct image_header *a, const struct image_header *b, bool *same, struct err *err) {
    uint8_t bytes[2][IMAGE_HEADER_SIZE];
    if (!image_encode_header(a, bytes[0], err) || !image_encode_header(b, bytes[1], err))
        return false;
    *same = memcmp(bytes[0], bytes[1], IMAGE_HEADER_SIZE) == 0;
    return true;
}

bool pager_commit(struct pager *pager, const struct image_header *header, struct err *err) {
    struct image_header next = *header;
    next.sequence = pager->committed.sequence;
    next.journal_pages = next.journal_start = 0;
    bool same;
    if (!same_header(&next, &pager->committed, &same, err))
        return false;
    if (same && pager->staged == 0 && !pager->failed)
        return true;
    if (!begin_update(pager, err))
        return false;
    if (!write_staged(pager, &next, err))
        return end_update(pager, false);
    pager->committed = next;
    return end_update(pager, publish_header(pager, err) && settle(pager, err));
}
