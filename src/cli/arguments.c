// Options take their value as `--name value` or `--name=value`, and may stand anywhere.
#include "cli/command.h"

#include <string.h>

static bool *flag_named(struct invocation *invocation, const char *name) {
    if (strcmp(name, "quiet") == 0)
        return &invocation->quiet;
    return strcmp(name, "json") == 0 ? &invocation->json : NULL;
}

static bool check_name(const struct command *command, const char *name, const char *argument,
                       struct error *error) {
    size_t count = 0;
    for (; command->options[count]; count++)
        if (strncmp(argument, "--", 2) == 0 && strcmp(command->options[count], name) == 0)
            return true;
    if (count == 0)
        return FAIL(error, "unknown option %s; this command takes none", argument);
    return FAIL(error, "unknown option %s; the nearest is --%s", argument,
                text_nearest(name, command->options, count));
}

// Returns how many arguments the option took, or 0 on failure.
static int parse_option(const struct command *command, int count, char **arguments,
                        struct invocation *invocation) {
    const char *start = arguments[0] + strspn(arguments[0], "-");
    const char *equals = strchr(start, '=');
    const char *name = pool_format(invocation->pool, "%.*s", (int)strcspn(start, "="), start);
    if (!check_name(command, name, arguments[0], &invocation->error))
        return 0;
    bool *flag = flag_named(invocation, name);
    if (flag) {
        *flag = true;
        return !equals || FAIL(&invocation->error, "--%s takes no value", name);
    }
    if (!equals && (count < 2 || strncmp(arguments[1], "--", 2) == 0))
        return FAIL(&invocation->error, "--%s needs a value", name);
    if (!options_set(&invocation->options, name, equals ? equals + 1 : arguments[1],
                     &invocation->error))
        return 0;
    return equals ? 1 : 2;
}

bool parse_arguments(const struct command *command, int count, char **arguments,
                     struct invocation *invocation) {
    bool options_ended = false;
    for (int i = 0; i < count && !invocation->help;) {
        const char *argument = arguments[i];
        int taken = 1;
        if (options_ended || argument[0] != '-')
            taken = text_list_add(&invocation->operands, argument, invocation->pool) ||
                    FAIL_MEMORY(&invocation->error);
        else if (strcmp(argument, "--") == 0)
            options_ended = true;
        else if (strcmp(argument, "--help") == 0 || strcmp(argument, "-h") == 0)
            invocation->help = true;
        else
            taken = parse_option(command, count - i, arguments + i, invocation);
        if (taken == 0)
            return false;
        i += taken;
    }
    return true;
}
