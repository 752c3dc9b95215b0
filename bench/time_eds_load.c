/* For bench_eds.py: prints the processor seconds of the quickest of several loads of a file. */
#include "canopen/eds/eds.h"

#include <stdio.h>
#include <time.h>

#define ROUNDS 15

static double processor_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fputs("usage: time_eds_load FILE\n", stderr);
        return 2;
    }
    double best = 0;
    for (int round = 0; round < ROUNDS; round++) {
        struct eds eds = { 0 };
        struct err err = { 0 };
        const double start = processor_seconds();
        if (!eds_load(argv[1], &eds, NULL, &err)) {
            fprintf(stderr, "%s\n", err.text);
            return 1;
        }
        eds_free(&eds);
        const double taken = processor_seconds() - start;
        best = round == 0 || taken < best ? taken : best;
    }
    printf("%.9f\n", best);
    return 0;
}
