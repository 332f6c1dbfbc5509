// The commands, and what they are given.
#pragma once

#include "pipeline/options.h"
#include "tables/grid.h"

enum status { STATUS_DONE, STATUS_FAILED, STATUS_USAGE };

struct invocation {
    struct pool *pool;
    struct text_list operands;
    struct options options;
    struct text_list own; // the command's own options and flags: a name, its value, and so on
    bool help;
    struct error error; // printed unless the command ends with STATUS_DONE
};

// The lists of names have spaces between them, and may be NULL.
struct command {
    const char *name; // NULL for the main job
    enum status (*run)(struct invocation *invocation);
    const char *shared; // options that go into `struct options`
    const char *own;
    const char *flags;
    const char *help;
};

extern const struct command PROCESS_COMMAND;
extern const struct command EXPORT_COMMAND;
extern const struct command INSPECT_COMMAND;
extern const struct command MERGE_COMMAND;
extern const struct command PRESET_COMMAND;
extern const struct command SIMULATE_COMMAND;
extern const struct command SURVEY_COMMAND;
extern const struct command SWEEP_COMMAND;
extern const struct command TABLES_COMMAND;
extern const struct command TRANSMIT_COMMAND;

// Reads the arguments that follow the command's name. False is bad usage, as for those below.
bool parse_arguments(const struct command *command, int count, char **arguments,
                     struct invocation *invocation);

// NULL if it was not given.
const char *own_value(const struct invocation *invocation, const char *name);
bool own_flag(const struct invocation *invocation, const char *name);

// These leave the value as it is if the option was not given.
bool own_whole(struct invocation *invocation, const char *name, size_t least, size_t most,
               size_t *value);
bool own_format(struct invocation *invocation, enum table_format *format);

static inline enum status status_of(bool done) {
    return done ? STATUS_DONE : STATUS_FAILED;
}

#define USAGE_ERROR(invocation, ...) (error_set(&(invocation)->error, __VA_ARGS__), STATUS_USAGE)
