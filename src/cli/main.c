#include "base/numbers.h"
#include "cli/command.h"
#include "cli/signals.h"
#include "dsp/dense.h"
#include "version.h"

#include <malloc.h>
#include <stdio.h>
#include <string.h>

static const struct command *const COMMANDS[] = {
    &EXPORT_COMMAND, &INSPECT_COMMAND, &MERGE_COMMAND,  &PRESET_COMMAND,  &SIMULATE_COMMAND,
    &SURVEY_COMMAND, &SWEEP_COMMAND,   &TABLES_COMMAND, &TRANSMIT_COMMAND};

static const struct command *command_named(const char *name) {
    for (size_t i = 0; i < COUNT_OF(COMMANDS); i++)
        if (strcmp(name, COMMANDS[i]->name) == 0)
            return COMMANDS[i];
    return &PROCESS_COMMAND;
}

// As a shell would take it again.
static const char *quoted(const char *word, struct pool *pool) {
    static const char PLAIN[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,/:@%";
    if (*word && !word[strspn(word, PLAIN)])
        return word;
    const char *text = "'";
    for (const char *quote = strchr(word, '\''); quote;
         word = quote + 1, quote = strchr(word, '\''))
        text = pool_format(pool, "%s%.*s'\\''", text, (int)(quote - word), word);
    return pool_format(pool, "%s%s'", text, word);
}

static const char *command_line(int count, char **arguments, struct pool *pool) {
    struct text_list words = {0};
    text_list_add(&words, "uwaproc", pool);
    for (int i = 1; i < count; i++)
        text_list_add(&words, quoted(arguments[i], pool), pool);
    return text_join(words.items, words.count, " ", pool);
}

static enum status dispatch(int count, char **arguments, struct invocation *invocation) {
    const char *first = count > 1 ? arguments[1] : "";
    if (strcmp(first, "--version") == 0) {
        puts("uwaproc " UWAPROC_VERSION);
        return STATUS_DONE;
    }
    const struct command *command = command_named(first);
    const int skipped = command->name ? 2 : 1;
    invocation->options.command = command_line(count, arguments, invocation->pool);
    if (!parse_arguments(command, count - skipped, arguments + skipped, invocation))
        return STATUS_USAGE;
    if (!invocation->help)
        return command->run(invocation);
    fputs(command->help, stdout);
    return STATUS_DONE;
}

static const char *help_hint(int count, char **arguments, struct pool *pool) {
    const char *name = command_named(count > 1 ? arguments[1] : "")->name;
    return name ? pool_format(pool, " (see uwaproc %s --help)", name) : " (see uwaproc --help)";
}

static void prepare_process(void) {
    dense_stop_idle_threads();
    signals_prepare();
#ifdef M_MMAP_THRESHOLD
    // Each packet takes and frees a few megabytes. Fresh pages would each cost a page fault.
    mallopt(M_MMAP_THRESHOLD, 32 << 20);
    mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

int main(int count, char **arguments) {
    prepare_process();
    struct pool pool = {0};
    struct invocation invocation = {.pool = &pool, .options = options_create(&pool)};
    enum status status = dispatch(count, arguments, &invocation);
    if (status == STATUS_DONE && (fflush(stdout) != 0 || ferror(stdout)))
        status = status_of(FAIL(&invocation.error,
                                "standard output: writing failed; check the space on its disk"));
    if (status != STATUS_DONE)
        fprintf(stderr, "uwaproc: %s%s\n", invocation.error.message,
                status == STATUS_USAGE ? help_hint(count, arguments, &pool) : "");
    pool_release(&pool);
    return (int)status;
}
