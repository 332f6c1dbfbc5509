#include "base/workers.h"

#include "base/numbers.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

// Waking a thread takes as long as many a task, so one with nothing to do first yields this often.
enum { YIELDS_BEFORE_SLEEP = 400 };

enum { BACKLOG_PER_HELPER = 6 };

struct workers {
    pthread_mutex_t lock;
    pthread_cond_t changed;
    atomic_uint changes; // a task queued or finished, or the end
    struct task *queue;  // tasks with parts not yet started
    bool stopping;
    size_t helper_count;
    pthread_t helpers[];
};

static size_t available_cores(void) {
    cpu_set_t cores;
    return sched_getaffinity(0, sizeof cores, &cores) == 0 ? (size_t)CPU_COUNT(&cores) : 1;
}

// These three are called and left with the lock held.

static void announce_change(struct workers *workers) {
    workers->changes++;
    pthread_cond_broadcast(&workers->changed);
}

static void await_change(struct workers *workers) {
    const unsigned seen = workers->changes;
    pthread_mutex_unlock(&workers->lock);
    for (size_t i = 0; i < YIELDS_BEFORE_SLEEP && workers->changes == seen; i++)
        sched_yield();
    pthread_mutex_lock(&workers->lock);
    if (workers->changes == seen)
        pthread_cond_wait(&workers->changed, &workers->lock);
}

static void run_next_part(struct workers *workers, struct task *task) {
    const size_t part = task->started++;
    if (task->started == task->parts)
        for (struct task **link = &workers->queue; *link; link = &(*link)->next)
            if (*link == task) {
                *link = task->next;
                break;
            }
    pthread_mutex_unlock(&workers->lock);
    task->run(task->context, part);
    pthread_mutex_lock(&workers->lock);
    if (++task->finished == task->parts)
        announce_change(workers);
}

// NULL if there is none to take.
static struct task *next_task(const struct workers *workers, bool takes_long) {
    for (struct task *task = workers->queue; task; task = task->next)
        if (!task->is_long)
            return task;
    return takes_long ? workers->queue : NULL;
}

static void *serve(void *context) {
    struct workers *workers = context;
    pthread_mutex_lock(&workers->lock);
    while (!workers->stopping) {
        if (workers->queue)
            run_next_part(workers, next_task(workers, true));
        else
            await_change(workers);
    }
    pthread_mutex_unlock(&workers->lock);
    return NULL;
}

struct workers *workers_create(size_t threads, struct error *error) {
    threads = threads > 0 ? threads : available_cores();
    struct workers *workers = calloc(1, sizeof *workers + threads * sizeof(pthread_t));
    if (!workers) {
        (void)FAIL_MEMORY(error);
        return NULL;
    }
    pthread_mutex_init(&workers->lock, NULL);
    pthread_cond_init(&workers->changed, NULL);
    for (; workers->helper_count + 1 < threads; workers->helper_count++) {
        const int cause =
            pthread_create(&workers->helpers[workers->helper_count], NULL, serve, workers);
        if (cause != 0) {
            error_set(error, "cannot start %zu threads: %s; lower --jobs", threads,
                      strerror(cause));
            workers_destroy(workers);
            return NULL;
        }
    }
    return workers;
}

size_t workers_count(const struct workers *workers) {
    return workers->helper_count + 1;
}

size_t workers_backlog(const struct workers *workers) {
    return BACKLOG_PER_HELPER * workers->helper_count + 1;
}

size_t workers_space_count(const struct workers *workers, size_t places) {
    return min_size(places, workers_count(workers));
}

// A thread's own space is likely to be in its cache.
size_t workers_space_index(const struct workers *workers, size_t places, size_t place) {
    if (places < workers_count(workers))
        return place;
    for (size_t i = 0; i < workers->helper_count; i++)
        if (pthread_equal(workers->helpers[i], pthread_self()))
            return i + 1;
    return 0;
}

static void enqueue(struct workers *workers, struct task *task, bool is_urgent) {
    task->started = 0;
    task->finished = 0;
    if (task->parts == 0)
        return;
    pthread_mutex_lock(&workers->lock);
    struct task **link = &workers->queue;
    while (*link && !is_urgent)
        link = &(*link)->next;
    task->next = *link;
    *link = task;
    announce_change(workers);
    pthread_mutex_unlock(&workers->lock);
}

void workers_start(struct workers *workers, struct task *task) {
    enqueue(workers, task, false);
}

void workers_finish(struct workers *workers, struct task *task) {
    pthread_mutex_lock(&workers->lock);
    while (task->finished < task->parts) {
        struct task *next = task->started < task->parts ? task : next_task(workers, task->is_long);
        if (next)
            run_next_part(workers, next);
        else
            await_change(workers);
    }
    pthread_mutex_unlock(&workers->lock);
}

void workers_run(struct workers *workers, struct task *task) {
    enqueue(workers, task, true);
    workers_finish(workers, task);
}

bool workers_is_done(struct workers *workers, const struct task *task) {
    pthread_mutex_lock(&workers->lock);
    const bool done = task->finished == task->parts;
    pthread_mutex_unlock(&workers->lock);
    return done;
}

void workers_destroy(struct workers *workers) {
    if (!workers)
        return;
    pthread_mutex_lock(&workers->lock);
    workers->stopping = true;
    announce_change(workers);
    pthread_mutex_unlock(&workers->lock);
    for (size_t i = 0; i < workers->helper_count; i++)
        pthread_join(workers->helpers[i], NULL);
    pthread_mutex_destroy(&workers->lock);
    pthread_cond_destroy(&workers->changed);
    free(workers);
}
