/* The one record pipeline: any source joins any sink, in bounded memory. An implementation embeds the struct as its
 * first member. */
#pragma once

#include "base/job.h"
#include "records/record.h"

struct record_source;

/* What the pipeline will ask of a source, so that a slow one fetches no more than that. */
struct record_demand {
    uint8_t files;     /* bit n is file n; those that turn out not to be in use are passed over */
    bool changed;      /* the modification field */
    bool whole_layout; /* every setting, also of unused files and inactive components */
};

struct record_source_ops {
    /* Optional. Runs before the sink hears of the card, and may update `layout` and `lacks_changed`. */
    bool (*begin_card)(struct record_source *source, const struct record_demand *demand, struct err *err);
    /* Optional. Holds the file still. It may update the file's pointer and count in `layout`, which are final after. */
    bool (*begin_file)(struct record_source *source, unsigned file, struct err *err);
    /* Reads the addresses first .. first + count - 1, all within 1..layout count, in that order. *got is below
     * `count` only where the source salvages, and leaves out what it has lost. */
    bool (*read)(struct record_source *source, unsigned file, uint32_t first, uint32_t count, struct record *records,
                 uint32_t *got, struct err *err);
    /* Optional. Follows every begin_file, also one that failed, and puts back what that changed. */
    bool (*end_file)(struct record_source *source, unsigned file, struct err *err);
    /* Optional. Follows every begin_card, also one that failed, and comes before the sink's commit. */
    bool (*end_card)(struct record_source *source, struct err *err);
    /* Optional. Once per file, after begin_file and any search: at most this many records will now be read. */
    void (*expect)(struct record_source *source, unsigned file, uint32_t records);
    /* Optional. The last call of every records_copy; `ok` if the sink has been committed. */
    void (*finished)(struct record_source *source, bool ok);
    void (*free)(struct record_source *source);
};

struct record_source {
    const struct record_source_ops *ops;
    struct card_layout layout;
    uint32_t batch;     /* the most records to ask for at once: few where each is slow to fetch */
    bool is_slow;       /* worth searching by time, instead of reading every record */
    bool lacks_changed; /* the device has no modification field */
};

struct record_sink;

struct record_sink_ops {
    /* `files` has bit n set for each file that will follow. */
    bool (*begin_card)(struct record_sink *sink, const struct card_layout *layout, uint8_t files, struct err *err);
    /* `layout` lasts until end_file. */
    bool (*begin_file)(struct record_sink *sink, unsigned file, const struct file_layout *layout, struct err *err);
    bool (*write)(struct record_sink *sink, const struct record *records, uint32_t count, struct err *err);
    bool (*end_file)(struct record_sink *sink, struct err *err);
    /* Makes the result visible. A sink that is freed without it leaves no file behind. */
    bool (*commit)(struct record_sink *sink, struct err *err);
    void (*free)(struct record_sink *sink);
    /* Optional. Passes on the records that `write` still holds, when the source has failed and no end_file follows. */
    bool (*flush)(struct record_sink *sink, struct err *err);
};

struct record_sink {
    const struct record_sink_ops *ops;
    bool needs_whole_layout;
    bool lacks_changed; /* the source's, from begin_card on */
};

/* A record is selected if it meets every condition; `last` then keeps the newest of those. */
struct selection {
    uint8_t files;              /* bit n is file n; files not in use are passed over */
    uint32_t from, to;          /* addresses, inclusive */
    uint32_t last;              /* UINT32_MAX for all */
    int64_t since_us, until_us; /* civil, inclusive; with either set, a record without a valid time is left out */
    bool changed;               /* the modification field is wanted */
    bool unordered;             /* never rely on the order of times */
};

/* Every record of every file. */
struct selection selection_all(void);

/* The files that records_copy will pass to a sink: those selected and in use. */
uint8_t selection_files(const struct selection *selection, const struct card_layout *layout);

/* Moves the selected records, oldest first, and commits the sink. Warns where times disagree with that order.
 * It reads no address that `from`, `to` or `last` rule out. `since_us` and `until_us` rule out addresses only on a
 * slow source whose times appear to be in order (docs/records.md).
 * If the source's end_file or end_card fails, that error leads, and an earlier one is added to its text. */
bool records_copy(struct record_source *source, const struct selection *selection, struct record_sink *sink,
                  struct job *job, struct err *err);

/* Both accept NULL. */
void record_source_free(struct record_source *source);
void record_sink_free(struct record_sink *sink);
