/* Finding a span of time in a file without reading all of it. */
#pragma once

#include "records/pipeline.h"
#include "records/route.h"

/* A file of up to this many records is quicker to read than to search. */
#define TIME_SEARCH_SMALL_FILE 64

/* Narrows a whole route of more than TIME_SEARCH_SMALL_FILE records to the selection's times, by bisection.
 * If a record that it sees has no valid time or is out of order, *is_ordered is false and the route is unchanged. */
bool time_search(struct record_source *source, unsigned file, const struct selection *selection, struct route *route,
                 bool *is_ordered, struct job *job, struct err *err);
