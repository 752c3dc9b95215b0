#include "sim/queue.h"

#include <stdlib.h>

bool sim_queue_init(struct sim_queue *queue, size_t capacity) {
    *queue = (struct sim_queue){ .items = malloc(capacity * sizeof *queue->items), .capacity = capacity };
    return queue->items != NULL;
}

void sim_queue_free(struct sim_queue *queue) {
    free(queue->items);
    *queue = (struct sim_queue){ 0 };
}

bool sim_queue_push(struct sim_queue *queue, const struct frame *frame, uint64_t ready_us) {
    if (queue->count == queue->capacity)
        return false;
    queue->items[(queue->first + queue->count++) % queue->capacity] = (struct sim_queued){ *frame, ready_us };
    return true;
}

const struct sim_queued *sim_queue_at(const struct sim_queue *queue, size_t position) {
    return position < queue->count ? &queue->items[(queue->first + position) % queue->capacity] : NULL;
}

bool sim_queue_pop(struct sim_queue *queue, struct frame *frame) {
    if (queue->count == 0)
        return false;
    *frame = queue->items[queue->first].frame;
    queue->first = (queue->first + 1) % queue->capacity;
    queue->count--;
    return true;
}
