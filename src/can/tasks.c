#include "can/tasks.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <string.h>

#define STACK_SIZE ((size_t)1 << 20)
#define STOP_CHECK_INTERVAL_US 100000

/* Threads serve only as stacks here. Unlike swapcontext, the sanitizers understand them. */
struct task {
    struct bus view;
    struct job job;
    struct scheduler *scheduler;
    size_t number;
    pthread_t thread;
    sem_t turn;
    bool is_done;
    struct bus_filter filter;
    uint64_t deadline_us;
    const struct frame *frame; /* what ended its wait; NULL if time did */
};

struct scheduler {
    struct bus *bus;
    bus_task *run;
    void *context;
    struct task *tasks;
    size_t count, running;
    sem_t turn;
    bool is_cancelled;
    struct err failure; /* of the bus; every later receive gets it */
};

static void await(sem_t *turn) {
    while (sem_wait(turn) != 0 && errno == EINTR)
        continue;
}

static bool send_frame(struct bus *view, const struct frame *frame, struct err *err) {
    return bus_send(view->parent, frame, err);
}

static enum bus_wait receive_frame(struct bus *view, uint64_t deadline_us, struct frame *frame, struct err *err) {
    struct task *task = (struct task *)view;
    task->deadline_us = deadline_us;
    sem_post(&task->scheduler->turn);
    await(&task->turn);
    if (task->scheduler->failure.code != ERR_NONE) {
        *err = task->scheduler->failure;
        return BUS_FAILED;
    }
    if (task->frame)
        *frame = *task->frame;
    return task->frame ? BUS_FRAME : BUS_TIMED_OUT;
}

static uint64_t now_us(const struct bus *view) {
    return bus_now_us(view->parent);
}

static void set_filter(struct bus *view, struct bus_filter filter) {
    ((struct task *)view)->filter = filter;
}

static void explain_silence(struct bus *view, struct err *err) {
    bus_explain_silence(view->parent, err);
}

static void *run_thread(void *argument) {
    struct task *task = argument;
    struct scheduler *scheduler = task->scheduler;
    await(&task->turn);
    if (!scheduler->is_cancelled)
        scheduler->run(&task->view, task->number, scheduler->context);
    task->is_done = true;
    scheduler->running--;
    scheduler->bus->stats.retries += task->view.stats.retries;
    sem_post(&scheduler->turn);
    return NULL;
}

static int stop_signal(const struct scheduler *scheduler) {
    return scheduler->bus->job && scheduler->bus->job->holds == 1 ? scheduler->bus->job->stop_signal : 0;
}

static void give_turn(struct task *task, const struct frame *frame) {
    task->frame = frame;
    task->job.stop_signal = stop_signal(task->scheduler);
    sem_post(&task->turn);
    await(&task->scheduler->turn);
}

static bool start_task(struct scheduler *scheduler, struct task *task) {
    static const struct bus_ops ops = { .send = send_frame,
                                        .receive = receive_frame,
                                        .now_us = now_us,
                                        .set_filter = set_filter,
                                        .explain_silence = explain_silence };
    struct bus *bus = scheduler->bus;
    *task = (struct task){ .view = *bus, .scheduler = scheduler, .number = scheduler->count };
    if (bus->job)
        task->job = (struct job){ .context = bus->job->context, .message = bus->job->message };
    task->view.ops = &ops;
    task->view.parent = bus;
    task->view.job = &task->job;
    task->view.tap = (struct bus_tap){ 0 };
    task->view.stats = (struct bus_stats){ 0 };
    sem_init(&task->turn, 0, 0);

    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    errno = pthread_create(&task->thread, &attributes, run_thread, task);
    pthread_attr_destroy(&attributes);
    return errno == 0;
}

static bool passes(struct bus_filter filter, const struct frame *frame) {
    return filter.mask == 0 || (!frame->extended && ((frame->id ^ filter.id) & filter.mask) == 0);
}

static uint64_t next_deadline_us(const struct scheduler *scheduler) {
    uint64_t deadline_us = bus_now_us(scheduler->bus) + STOP_CHECK_INTERVAL_US;
    for (const struct task *task = scheduler->tasks; task < scheduler->tasks + scheduler->count; task++)
        if (!task->is_done && task->deadline_us < deadline_us)
            deadline_us = task->deadline_us;
    return deadline_us;
}

/* A frame goes to every task that wants it before the next is fetched, so views need no queues. Time-outs wait until
 * the bus has nothing more, since the answer may be behind another task's, but not for ever on a bus without pauses. */
static void run_round(struct scheduler *scheduler) {
    struct frame frame;
    const bool has_failed = scheduler->failure.code != ERR_NONE;
    const enum bus_wait result =
        has_failed ? BUS_FAILED : bus_receive(scheduler->bus, next_deadline_us(scheduler), &frame, &scheduler->failure);
    const uint64_t now = bus_now_us(scheduler->bus);
    const uint64_t grace_us = result == BUS_FRAME ? STOP_CHECK_INTERVAL_US : 0;
    for (struct task *task = scheduler->tasks; task < scheduler->tasks + scheduler->count; task++) {
        if (task->is_done)
            continue;
        if (result == BUS_FRAME && passes(task->filter, &frame))
            give_turn(task, &frame);
        else if (result == BUS_FAILED || (task->deadline_us <= now && now - task->deadline_us >= grace_us) ||
                 task->job.stop_signal != stop_signal(scheduler))
            give_turn(task, NULL);
    }
}

bool bus_run_tasks(struct bus *bus, size_t count, bus_task *task, void *context, struct err *err) {
    struct scheduler scheduler = { .bus = bus, .run = task, .context = context };
    scheduler.tasks = calloc(count + 1, sizeof *scheduler.tasks);
    if (!scheduler.tasks)
        return err_no_memory(err);
    sem_init(&scheduler.turn, 0, 0);
    while (scheduler.count < count && start_task(&scheduler, &scheduler.tasks[scheduler.count]))
        scheduler.running = ++scheduler.count;
    scheduler.is_cancelled = scheduler.count < count;
    if (scheduler.is_cancelled)
        err_format_errno(err, "cannot start %zu threads", count);

    job_hold(bus->job); /* each task decides for itself when it can stop */
    for (size_t i = 0; i < scheduler.count; i++)
        give_turn(&scheduler.tasks[i], NULL);
    while (scheduler.running > 0)
        run_round(&scheduler);
    job_release(bus->job);

    for (size_t i = 0; i < scheduler.count; i++) {
        pthread_join(scheduler.tasks[i].thread, NULL);
        sem_destroy(&scheduler.tasks[i].turn);
    }
    sem_destroy(&scheduler.turn);
    free(scheduler.tasks);
    return !scheduler.is_cancelled;
}
