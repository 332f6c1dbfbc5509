// A team of threads. The thread that creates it is one of the team, and works while it waits.
#pragma once

#include "base/error.h"

#include <stddef.h>

// Calls run(context, part) once for each part, on any thread.
struct task {
    void (*run)(void *context, size_t part);
    void *context;
    size_t parts;
    bool is_long; // it fills the time when no short task is queued, or awaited
    // The team's own:
    size_t started;
    size_t finished;
    struct task *next;
};

struct workers;

// With 0 threads, one for each core that this process may use.
struct workers *workers_create(size_t threads, struct error *error);
size_t workers_count(const struct workers *workers);

// How many tasks of a pipeline should be under way for no thread to run dry.
size_t workers_backlog(const struct workers *workers);

// The working spaces that are needed if up to `places` parts run at once, and the one that may be
// used by the part which has `place` to itself.
size_t workers_space_count(const struct workers *workers, size_t places);
size_t workers_space_index(const struct workers *workers, size_t places, size_t place);

// Queues a task, which must stay in place until workers_finish returns.
void workers_start(struct workers *workers, struct task *task);
bool workers_is_done(struct workers *workers, const struct task *task);
void workers_finish(struct workers *workers, struct task *task);

// Both at once, ahead of all that is queued.
void workers_run(struct workers *workers, struct task *task);

// Every task must be finished.
void workers_destroy(struct workers *workers);
