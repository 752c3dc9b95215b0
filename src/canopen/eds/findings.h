/* Where the reader's remarks go: all of them into a report when checking, else the first few to the job. */
#pragma once

#include "canopen/eds/eds.h"

enum finding_kind {
    FINDING_FAULT,     /* an error, which may change what is read */
    FINDING_ODDITY,    /* a warning of that sort */
    FINDING_FORMALITY, /* an error that changes nothing, so only a check reports it */
    FINDING_REMARK,    /* a warning of that sort */
};

struct findings {
    const char *file_name;
    struct job *job;
    struct eds_report *report; /* NULL unless checking */
    size_t warned;
    bool told_of_comments;
    bool failed; /* out of memory */
};

void finding(struct findings *findings, enum finding_kind kind, uint32_t line, const char *format, ...)
    PRINTF_LIKE(4, 5);
/* Sorts the report, or says how many warnings were left out. */
void findings_finish(struct findings *findings);
