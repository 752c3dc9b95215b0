/* How a file writes numbers and dates, where one cell cannot tell: 1,234 and 03/04/2025. Reading a file gathers what
 * its other cells show. If that changes the meaning of a cell that was read already, the file is read again. */
#pragma once

#include "csv/faults.h"

enum decimal_mark { MARK_POINT, MARK_COMMA, MARK_UNKNOWN };
enum date_order { ORDER_DMY, ORDER_MDY, ORDER_UNKNOWN };

/* The first cell that has two readings. */
struct doubt {
    uint64_t line; /* 0 if there is none */
    struct cell_text cell;
};

struct conventions {
    enum decimal_mark mark; /* where it is unknown, a lone mark is read as the decimal one */
    enum date_order order;  /* where it is unknown, a date that has two readings is read day first */
    uint64_t line;          /* that is being read */

    bool shows_mark[2]; /* some number can only have this decimal mark */
    bool hints_mark[2]; /* the separator or the times go with it; too little to make the other mark group thousands */
    bool shows_order[2];
    struct doubt mark_doubts[2], order_doubt;
};

static inline void doubt_note(struct doubt *doubt, uint64_t line, const char *cell) {
    if (doubt->line == 0)
        *doubt = (struct doubt){ .line = line, .cell = cell_shown(cell) };
}

/* After the whole file. Adds a fault for what stays ambiguous. Returns whether to read the file again, with the
 * conventions as they are now. */
bool conventions_settle(struct conventions *conventions, struct faults *faults);
