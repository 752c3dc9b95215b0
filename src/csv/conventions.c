#include "csv/conventions.h"

static bool settle_mark(struct conventions *conventions, struct faults *faults) {
    const bool *shows = conventions->shows_mark;
    const struct doubt *doubts = conventions->mark_doubts;
    if (shows[MARK_POINT] != shows[MARK_COMMA]) {
        conventions->mark = shows[MARK_POINT] ? MARK_POINT : MARK_COMMA;
        return doubts[shows[MARK_POINT] ? MARK_COMMA : MARK_POINT].line != 0;
    }
    for (unsigned mark = MARK_POINT; mark <= MARK_COMMA; mark++) {
        const bool is_hinted = !shows[mark] && conventions->hints_mark[mark] && !doubts[!mark].line;
        if (doubts[mark].line && !is_hinted)
            faults_add(
                faults, doubts[mark].line,
                "\"%s\" is ambiguous: the %s may mark decimals or thousands; give --decimal point or --decimal comma",
                doubts[mark].cell.text, mark == MARK_POINT ? "point" : "comma");
    }
    return false;
}

static bool settle_order(struct conventions *conventions, struct faults *faults) {
    const bool *shows = conventions->shows_order;
    const struct doubt *doubt = &conventions->order_doubt;
    if (shows[ORDER_DMY] != shows[ORDER_MDY]) {
        conventions->order = shows[ORDER_DMY] ? ORDER_DMY : ORDER_MDY;
        return doubt->line && conventions->order == ORDER_MDY;
    }
    if (doubt->line)
        faults_add(faults, doubt->line,
                   "\"%s\" is ambiguous: day or month may come first; give --date-order dmy or --date-order mdy",
                   doubt->cell.text);
    return false;
}

bool conventions_settle(struct conventions *conventions, struct faults *faults) {
    const bool mark_changes = conventions->mark == MARK_UNKNOWN && settle_mark(conventions, faults);
    const bool order_changes = conventions->order == ORDER_UNKNOWN && settle_order(conventions, faults);
    return mark_changes || order_changes;
}
