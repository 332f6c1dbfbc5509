// The commands, and what they are given.
#pragma once

#include "pipeline/options.h"

enum status { STATUS_DONE, STATUS_FAILED, STATUS_USAGE };

struct invocation {
    struct pool *pool;
    struct text_list operands;
    struct options options;
    bool quiet;
    bool json;
    bool help;
    struct error error; // printed unless the command ends with STATUS_DONE
};

struct command {
    const char *name; // NULL for the main job
    enum status (*run)(struct invocation *invocation);
    const char *const *options; // without dashes; the list ends with NULL
    const char *help;
};

extern const struct command PROCESS_COMMAND;
extern const struct command INSPECT_COMMAND;
extern const struct command PRESET_COMMAND;
extern const struct command TRANSMIT_COMMAND;

// Reads the arguments that follow the command's name. False is bad usage.
bool parse_arguments(const struct command *command, int count, char **arguments,
                     struct invocation *invocation);

static inline enum status status_of(bool done) {
    return done ? STATUS_DONE : STATUS_FAILED;
}

#define USAGE_ERROR(invocation, ...) (error_set(&(invocation)->error, __VA_ARGS__), STATUS_USAGE)
