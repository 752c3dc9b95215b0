#include "cardfs/salvage_source.h"

#include <stdlib.h>

#define SALVAGE_BATCH 4096

struct salvage_source {
    struct record_source source;
    struct card *card;
    struct card_damage *damage;
    struct job *job;
    bool closes_up;
};

/* Whatever was older than the pointer's place stays older, so a ring keeps its order. */
static void close_up(struct file_layout *file, const struct file_damage *damage) {
    const uint32_t pointer = file->pointer;
    for (size_t i = 0; i < damage->range_count && damage->ranges[i].first <= pointer; i++) {
        const struct lost_range *range = &damage->ranges[i];
        file->pointer -= (range->last < pointer ? range->last : pointer) - range->first + 1;
    }
    file->count -= damage->lost;
}

static bool salvage_begin_card(struct record_source *source, const struct record_demand *demand, struct err *err) {
    struct salvage_source *salvage = (struct salvage_source *)source;
    if (!card_find_damage(salvage->card, demand->files, salvage->damage, salvage->job, err))
        return false;
    source->layout = *card_layout(salvage->card);
    salvage->closes_up = demand->whole_layout;
    for (unsigned file = 0; salvage->closes_up && file < CARD_FILES; file++)
        close_up(&source->layout.files[file], &salvage->damage->files[file]);
    return true;
}

/* The sound records that follow one another from some address on. */
struct stretch {
    uint32_t skipped;      /* lost addresses before them */
    uint32_t stored_first; /* the address on the card */
    uint32_t length;
};

static struct stretch stretch_at(const struct file_damage *damage, uint32_t address, bool closed_up) {
    size_t next = 0; /* becomes the first range that lies wholly after the address */
    for (size_t end = damage->range_count; next < end;) {
        const size_t middle = next + (end - next) / 2;
        const struct lost_range *range = &damage->ranges[middle];
        if (range->first - (closed_up ? range->lost_before : 0) <= address)
            next = middle + 1;
        else
            end = middle;
    }
    const bool is_last = next == damage->range_count;
    struct stretch stretch = { .stored_first = address };
    if (closed_up)
        stretch.stored_first += is_last ? damage->lost : damage->ranges[next].lost_before;
    else if (next > 0 && damage->ranges[next - 1].last >= address)
        stretch.skipped = damage->ranges[next - 1].last - address + 1;
    stretch.stored_first += stretch.skipped;
    stretch.length = is_last ? UINT32_MAX : damage->ranges[next].first - stretch.stored_first;
    return stretch;
}

static bool salvage_read(struct record_source *source, unsigned file, uint32_t first, uint32_t count,
                         struct record *records, uint32_t *got, struct err *err) {
    struct salvage_source *salvage = (struct salvage_source *)source;
    *got = 0;
    for (uint32_t done = 0; done < count;) {
        const struct stretch stretch = stretch_at(&salvage->damage->files[file], first + done, salvage->closes_up);
        if (stretch.skipped >= count - done)
            break;
        done += stretch.skipped;
        const uint32_t taken = stretch.length < count - done ? stretch.length : count - done;
        if (!card_read(salvage->card, file, stretch.stored_first, taken, records + *got, err))
            return false;
        for (uint32_t i = 0; i < taken; i++)
            records[(*got)++].address = first + done++;
    }
    return true;
}

static void salvage_free(struct record_source *source) {
    free(source);
}

struct record_source *salvage_source_new(struct card *card, struct card_damage *damage, struct job *job,
                                         struct err *err) {
    static const struct record_source_ops ops = { .begin_card = salvage_begin_card,
                                                  .read = salvage_read,
                                                  .free = salvage_free };
    struct salvage_source *salvage = malloc(sizeof *salvage);
    if (!salvage) {
        (void)err_no_memory(err);
        return NULL;
    }
    *salvage = (struct salvage_source){
        .source = { .ops = &ops, .layout = *card_layout(card), .batch = SALVAGE_BATCH },
        .card = card,
        .damage = damage,
        .job = job,
    };
    return &salvage->source;
}
