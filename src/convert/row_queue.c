#include "convert/row_queue.h"

#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

/* Enough that neither thread runs dry while the other wakes. */
#define SLOTS 6

struct slot {
    struct record *records;
    uint32_t count;
    char *text;
    size_t length;
    bool is_done;
};

struct row_queue {
    const struct row_format *format;
    pthread_t worker;
    bool has_worker;

    /* The lock covers the rest, except that a slot belongs to whoever claimed it until it is done. */
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool is_closing;
    uint64_t taken, claimed, added; /* batches so far; only the caller changes `taken` and `added` */
    struct slot slots[SLOTS];
};

/* With the lock held: formats the oldest batch that nobody has claimed, or else waits for a change. */
static void work_or_wait(struct row_queue *queue) {
    if (queue->claimed == queue->added) {
        pthread_cond_wait(&queue->changed, &queue->lock);
        return;
    }
    struct slot *slot = &queue->slots[queue->claimed++ % SLOTS];
    pthread_mutex_unlock(&queue->lock);
    slot->length = rows_text(queue->format, slot->records, slot->count, slot->text);
    pthread_mutex_lock(&queue->lock);
    slot->is_done = true;
    pthread_cond_signal(&queue->changed);
}

static void *work(void *context) {
    struct row_queue *queue = context;
    pthread_mutex_lock(&queue->lock);
    while (!queue->is_closing)
        work_or_wait(queue);
    pthread_mutex_unlock(&queue->lock);
    return NULL;
}

/* A signal must reach the caller's thread, to interrupt a write that blocks there. */
static bool start_worker(struct row_queue *queue) {
    sigset_t all;
    sigset_t usual;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &usual);
    const bool started = pthread_create(&queue->worker, NULL, work, queue) == 0;
    pthread_sigmask(SIG_SETMASK, &usual, NULL);
    return started;
}

struct row_queue *row_queue_new(const struct row_format *format) {
    struct row_queue *queue = malloc(sizeof *queue);
    if (!queue)
        return NULL;
    *queue =
        (struct row_queue){ .format = format, .lock = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER };
    for (struct slot *slot = queue->slots; slot < queue->slots + SLOTS; slot++) {
        slot->records = malloc(ROW_QUEUE_BATCH * sizeof *slot->records);
        slot->text = malloc(rows_capacity(format, ROW_QUEUE_BATCH));
        if (!slot->records || !slot->text) {
            row_queue_free(queue);
            return NULL;
        }
    }
    return queue;
}

void row_queue_free(struct row_queue *queue) {
    if (!queue)
        return;
    if (queue->has_worker) {
        pthread_mutex_lock(&queue->lock);
        queue->is_closing = true;
        pthread_mutex_unlock(&queue->lock);
        pthread_cond_signal(&queue->changed);
        pthread_join(queue->worker, NULL);
    }
    for (struct slot *slot = queue->slots; slot < queue->slots + SLOTS; slot++) {
        free(slot->records);
        free(slot->text);
    }
    pthread_cond_destroy(&queue->changed);
    pthread_mutex_destroy(&queue->lock);
    free(queue);
}

bool row_queue_is_empty(const struct row_queue *queue) {
    return queue->added == queue->taken;
}

bool row_queue_is_full(const struct row_queue *queue) {
    return queue->added - queue->taken == SLOTS;
}

void row_queue_add(struct row_queue *queue, const struct record *records, uint32_t count) {
    /* A caller that takes each batch at once has no use for a second thread. */
    if (!queue->has_worker && !row_queue_is_empty(queue))
        queue->has_worker = start_worker(queue);
    struct slot *slot = &queue->slots[queue->added % SLOTS];
    memcpy(slot->records, records, count * sizeof *records);
    slot->count = count;
    slot->is_done = false;
    pthread_mutex_lock(&queue->lock);
    queue->added++;
    pthread_mutex_unlock(&queue->lock);
    pthread_cond_signal(&queue->changed);
}

const char *row_queue_take(struct row_queue *queue, size_t *length) {
    const struct slot *slot = &queue->slots[queue->taken++ % SLOTS];
    pthread_mutex_lock(&queue->lock);
    while (!slot->is_done)
        work_or_wait(queue);
    pthread_mutex_unlock(&queue->lock);
    *length = slot->length;
    return slot->text;
}
