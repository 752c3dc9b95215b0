/* A bounded first-in, first-out queue of frames. */
#pragma once

#include "can/frame.h"

struct sim_queued {
    struct frame frame;
    uint64_t ready_us; /* it may not leave earlier */
};

struct sim_queue {
    struct sim_queued *items;
    size_t capacity, first, count;
};

/* False if out of memory. */
bool sim_queue_init(struct sim_queue *queue, size_t capacity);
void sim_queue_free(struct sim_queue *queue);
/* False, and the frame is dropped, if the queue is full. */
bool sim_queue_push(struct sim_queue *queue, const struct frame *frame, uint64_t ready_us);
/* The oldest is at position 0; NULL past the newest. */
const struct sim_queued *sim_queue_at(const struct sim_queue *queue, size_t position);
/* False if the queue is empty. */
bool sim_queue_pop(struct sim_queue *queue, struct frame *frame);
