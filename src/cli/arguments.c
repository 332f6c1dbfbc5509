// Options take their value as `--name value` or `--name=value`, and may stand anywhere.
#include "cli/command.h"

#include <string.h>

static void add_names(struct text_list *list, const char *names, struct pool *pool) {
    for (; names && *names; names += strspn(names, " ")) {
        const size_t length = strcspn(names, " ");
        text_list_add(list, pool_format(pool, "%.*s", (int)length, names), pool);
        names += length;
    }
}

static bool is_among(const char *names, const char *name, struct pool *pool) {
    struct text_list list = {0};
    add_names(&list, names, pool);
    return text_list_has(&list, name);
}

static bool check_name(const struct command *command, const char *name, const char *argument,
                       struct invocation *invocation) {
    struct text_list known = {0};
    add_names(&known, command->shared, invocation->pool);
    add_names(&known, command->own, invocation->pool);
    add_names(&known, command->flags, invocation->pool);
    return (strncmp(argument, "--", 2) == 0 && text_list_has(&known, name)) ||
           FAIL(&invocation->error, "unknown option %s; the nearest is --%s", argument,
                text_nearest(name, known.items, known.count));
}

// Returns how many arguments the option took, or 0 on failure.
static int parse_option(const struct command *command, int count, char **arguments,
                        struct invocation *invocation) {
    struct pool *pool = invocation->pool;
    const char *start = arguments[0] + strspn(arguments[0], "-");
    const char *equals = strchr(start, '=');
    const char *name = pool_format(pool, "%.*s", (int)strcspn(start, "="), start);
    if (!check_name(command, name, arguments[0], invocation))
        return 0;
    const bool is_flag = is_among(command->flags, name, pool);
    if (is_flag && equals)
        return FAIL(&invocation->error, "--%s takes no value", name);
    if (!is_flag && !equals && (count < 2 || strncmp(arguments[1], "--", 2) == 0))
        return FAIL(&invocation->error, "--%s needs a value", name);
    const char *value = is_flag ? "" : equals ? equals + 1 : arguments[1];
    const bool set =
        is_among(command->shared, name, pool)
            ? options_set(&invocation->options, name, is_flag ? "yes" : value, &invocation->error)
            : (text_list_add(&invocation->own, name, pool) &&
               text_list_add(&invocation->own, value, pool)) ||
                  FAIL_MEMORY(&invocation->error);
    return !set ? 0 : is_flag || equals ? 1 : 2;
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

const char *own_value(const struct invocation *invocation, const char *name) {
    const char *value = NULL;
    for (size_t i = 0; i + 1 < invocation->own.count; i += 2)
        value = strcmp(invocation->own.items[i], name) == 0 ? invocation->own.items[i + 1] : value;
    return value;
}

bool own_flag(const struct invocation *invocation, const char *name) {
    return own_value(invocation, name) != NULL;
}

bool own_whole(struct invocation *invocation, const char *name, size_t least, size_t most,
               size_t *value) {
    const char *text = own_value(invocation, name);
    return !text || text_to_whole(text, least, most, value) ||
           FAIL(&invocation->error, "--%s cannot be \"%s\"; give a whole number from %zu to %zu",
                name, text, least, most);
}

bool own_format(struct invocation *invocation, enum table_format *format) {
    const char *text = own_value(invocation, "format");
    for (size_t i = 0; text && FORMAT_NAMES[i]; i++)
        if (strcmp(text, FORMAT_NAMES[i]) == 0) {
            *format = (enum table_format)i;
            return true;
        }
    return !text || FAIL(&invocation->error,
                         "--format cannot be \"%s\"; give text, markdown, csv or latex", text);
}
