#include "records/time_search.h"

#define SAMPLES 16
/* Each of the two bisections halves a 32-bit range. */
#define POINT_LIMIT (SAMPLES + 2 * 32)

struct point {
    uint32_t position;
    int64_t time_us;
};

struct search {
    struct record_source *source;
    unsigned file;
    const struct route *route;
    struct job *job;
    bool is_ordered;
    unsigned count;
    struct point points[POINT_LIMIT]; /* every record seen */
};

static bool probe(struct search *search, uint32_t position, struct err *err) {
    struct record record;
    uint32_t got = 0;
    if (!job_continues(search->job, err) ||
        !search->source->ops->read(search->source, search->file, route_address(search->route, position), 1, &record,
                                   &got, err))
        return false;
    struct point point = { .position = position };
    if (got == 0 || !record_time_to_us(&record.time, &point.time_us))
        search->is_ordered = false;
    for (const struct point *seen = search->points; seen < search->points + search->count; seen++)
        if (seen->position < position ? seen->time_us > point.time_us : seen->time_us < point.time_us)
            search->is_ordered = false;
    search->points[search->count++] = point;
    return true;
}

/* The first position whose time is after `limit_us`, or the route's length. */
static bool find_first_after(struct search *search, int64_t limit_us, uint32_t *found, struct err *err) {
    while (search->is_ordered) {
        uint32_t low = 0;
        uint32_t high = route_length(search->route);
        for (const struct point *seen = search->points; seen < search->points + search->count; seen++) {
            if (seen->time_us <= limit_us && seen->position >= low)
                low = seen->position + 1;
            if (seen->time_us > limit_us && seen->position < high)
                high = seen->position;
        }
        *found = high;
        if (low >= high)
            break;
        if (!probe(search, low + (high - low) / 2, err))
            return false;
    }
    return true;
}

bool time_search(struct record_source *source, unsigned file, const struct selection *selection, struct route *route,
                 bool *is_ordered, struct job *job, struct err *err) {
    struct search search = { .source = source, .file = file, .route = route, .job = job, .is_ordered = true };
    const uint64_t last = route_length(route) - 1;
    for (unsigned i = 0; i < SAMPLES && search.is_ordered; i++)
        if (!probe(&search, (uint32_t)(last * i / (SAMPLES - 1)), err))
            return false;
    uint32_t begin = 0;
    uint32_t end = 0;
    if ((selection->since_us != INT64_MIN && !find_first_after(&search, selection->since_us - 1, &begin, err)) ||
        !find_first_after(&search, selection->until_us, &end, err))
        return false;
    *is_ordered = search.is_ordered;
    if (search.is_ordered) {
        route->begin = begin < end ? begin : end;
        route->end = end;
    }
    return true;
}
