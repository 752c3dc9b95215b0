#include "card_fixture.h"

#include <stdlib.h>
#include <string.h>

#define SLOTS 600
#define STEPS 40

/* What a card should hold. A round of 0 is an address that was passed over. */
struct model {
    struct model_file {
        uint32_t slots, count, pointer;
        uint8_t active;
        uint32_t rounds[2 * SLOTS];
    } files[2];
};

struct run {
    struct card *card;
    struct model flushed, now;
    uint32_t seed;
    struct err err;
};

static void model_empty(struct model_file *file, uint32_t slots) {
    *file = (struct model_file){ .slots = slots, .active = file->active };
}

static bool store(struct run *run, unsigned file, uint32_t address, uint32_t round) {
    struct model_file *model = &run->now.files[file];
    const struct record record = fixture_record(address, round);
    struct file_layout settings = card_layout(run->card)->files[file];
    model->rounds[address - 1] = round;
    model->count = address > model->count ? address : model->count;
    model->pointer = settings.pointer = address % model->slots;
    return card_write(run->card, file, &record, &run->err) && card_set_file(run->card, file, &settings, &run->err);
}

static bool toggle_component(struct run *run, unsigned file) {
    struct file_layout settings = card_layout(run->card)->files[file];
    run->now.files[file].active = settings.active ^= 0x08;
    model_empty(&run->now.files[file], settings.size / (settings.active & 0x08 ? 18 : 14));
    return card_set_file(run->card, file, &settings, &run->err);
}

static bool divide_anew(struct run *run) {
    uint32_t sizes[CARD_FILES] = { 0 };
    for (unsigned i = 0; i < 2; i++) {
        sizes[i] = 18 * (1 + fixture_random(&run->seed) % SLOTS);
        model_empty(&run->now.files[i], sizes[i] / (run->now.files[i].active & 0x08 ? 18 : 14));
    }
    return card_allocate(run->card, sizes, &run->err);
}

static bool take_step(struct run *run, uint32_t round) {
    const unsigned file = fixture_random(&run->seed) % 2;
    struct model_file *model = &run->now.files[file];
    switch (fixture_random(&run->seed) % 12) {
    case 0:
        model_empty(model, model->slots);
        return card_clear_file(run->card, file, &run->err);
    case 1:
        return toggle_component(run, file);
    case 2:
        return divide_anew(run);
    case 3:
        return store(run, file, 1 + fixture_random(&run->seed) % model->slots, round);
    default:
        for (uint32_t left = fixture_random(&run->seed) % 400; left > 0; left--)
            if (!store(run, file, model->pointer + 1, round))
                return false;
        return true;
    }
}

/* False if power failed on the way. */
static bool run_steps(struct run *run) {
    for (uint32_t round = 1; round <= STEPS; round++) {
        if (!take_step(run, round))
            return false;
        if (round % 3 != 1)
            continue;
        if (!card_flush(run->card, &run->err))
            return false;
        run->flushed = run->now;
    }
    return true;
}

static bool holds(struct card *card, const struct model *model) {
    struct err err;
    struct record records[2 * SLOTS];
    for (unsigned i = 0; i < 2; i++) {
        const struct file_layout *file = &card_layout(card)->files[i];
        const struct model_file *wanted = &model->files[i];
        if (file->slots != wanted->slots || file->count != wanted->count || file->pointer != wanted->pointer ||
            file->active != wanted->active || !card_verify_file(card, i, &err) ||
            !card_read(card, i, 1, file->count, records, &err))
            return false;
        for (uint32_t n = 0; n < file->count; n++) {
            struct record record =
                wanted->rounds[n] ? fixture_record(n + 1, wanted->rounds[n]) : (struct record){ .address = n + 1 };
            record.values[3] = file->active & 0x08 ? record.values[3] : 0;
            if (!fixture_same(&records[n], &record))
                return false;
        }
    }
    return true;
}

static bool opens_with(struct memory_device *memory, enum card_access access, const struct model *model) {
    struct err err;
    struct card *card = memory_open(memory, access, &err);
    const bool result = card && holds(card, model);
    card_close(card);
    return result;
}

/* Returns the fault, or NULL. Power fails once more during recovery. */
static const char *check_after_cut(struct memory_device *memory, struct run *run, uint32_t seed) {
    memory_lose_power(memory, &seed);
    const struct model *model = opens_with(memory, CARD_READ, &run->now) ? &run->now : &run->flushed;
    if (!opens_with(memory, CARD_READ, model))
        return "neither the old nor the new contents";
    if (memory->operations != 0)
        return "a reader wrote";
    memory->cut_at = 1 + fixture_random(&seed) % 14;
    card_close(memory_open(memory, CARD_WRITE, &run->err));
    memory_lose_power(memory, &seed);
    if (!opens_with(memory, CARD_READ, model) || !opens_with(memory, CARD_WRITE, model))
        return "recovery changed the contents";
    return memcmp(memory->now.bytes, memory->now.bytes + 8192, 8192) == 0 ? NULL : "recovery left the headers unequal";
}

Test(card_power, a_cut_at_any_write_leaves_the_last_flush_or_the_next) {
    const struct card_layout layout = fixture_layout(SLOTS);
    struct memory_device *memory = memory_new(&layout);
    static struct memory_image blank;
    blank = memory->now;
    for (uint32_t seed = 1; seed <= 2; seed++) {
        unsigned cut = 0;
        for (bool finished = false; !finished;) {
            const struct model_file empty = { .slots = SLOTS, .active = 0x0B };
            struct run run = { .seed = seed, .flushed.files = { empty, empty }, .now.files = { empty, empty } };
            memory->now = memory->durable = blank;
            memory->operations = memory->pending_count = 0;
            memory->cut_at = ++cut;
            run.card = memory_open(memory, CARD_WRITE, &run.err);
            finished = run_steps(&run);
            card_close(run.card);
            cr_assert(finished || strstr(run.err.text, "power cut"), "%s", run.err.text);
            const char *fault = check_after_cut(memory, &run, seed * 1000 + cut);
            cr_assert_null(fault, "seed %u, cut %u: %s", seed, cut, fault);
        }
        cr_assert_gt(cut, 100);
    }
    free(memory);
}

Test(card_power, an_unchanged_card_is_never_written_or_synced) {
    const struct card_layout layout = fixture_layout(SLOTS);
    struct memory_device *memory = memory_new(&layout);
    struct err err;
    struct card *card = memory_open(memory, CARD_WRITE, &err);
    ASSERT_OK(card_set_file(card, 0, &layout.files[0], &err) && card_clear_file(card, 1, &err));
    ASSERT_OK(card_flush(card, &err));
    card_close(card);
    cr_expect_eq(memory->operations, 0);
    free(memory);
}

Test(card_power, a_failed_flush_is_not_followed_by_a_good_one) {
    const struct card_layout layout = fixture_layout(SLOTS);
    struct memory_device *memory = memory_new(&layout);
    struct err err;
    struct card *card = memory_open(memory, CARD_WRITE, &err);
    ASSERT_OK(card_set_name(card, "new", &err));
    memory->cut_at = 1;
    cr_expect_not(card_flush(card, &err));
    memory->cut_at = 0;
    cr_expect_not(card_flush(card, &err));
    card_close(card);
    free(memory);
}
