// uwaproc inspect
#include "cli/command.h"
#include "cli/console.h"
#include "cli/facts.h"
#include "cli/output.h"

#include <math.h>
#include <stdio.h>

static void print_value(const cJSON *value, struct pool *pool) {
    if (cJSON_IsString(value)) {
        fputs(text_printable(value->valuestring, pool), stdout);
    } else if (cJSON_IsBool(value)) {
        fputs(cJSON_IsTrue(value) ? "yes" : "no", stdout);
    } else if ((cJSON_IsNumber(value) || cJSON_IsRaw(value)) && !isnan(value->valuedouble)) {
        printf("%.12g", value->valuedouble);
    } else {
        fputs("unknown", stdout);
    }
}

static void print_list(const cJSON *list, struct pool *pool) {
    for (const cJSON *item = list->child; item; item = item->next) {
        fputs(item == list->child ? "" : "; ", stdout);
        print_value(item, pool);
    }
    fputs(list->child ? "" : "none", stdout);
}

// A line for each fact, indented by depth. A list of plain values takes one line.
// NOLINTNEXTLINE(misc-no-recursion): cJSON limits the depth
static void print_facts(const cJSON *object, int indent, struct pool *pool) {
    for (const cJSON *member = object->child; member; member = member->next) {
        printf("%*s%s:", indent, "", text_printable(member->string ? member->string : "", pool));
        const bool is_list = cJSON_IsArray(member);
        const cJSON *first = is_list ? member->child : member;
        if (!cJSON_IsObject(first)) {
            putchar(' ');
            (is_list ? print_list : print_value)(member, pool);
            putchar('\n');
            continue;
        }
        for (const cJSON *item = first; item; item = is_list ? item->next : NULL) {
            putchar('\n');
            print_facts(item, indent + 2, pool);
        }
    }
}

static enum status inspect(struct invocation *invocation) {
    if (invocation->operands.count != 1)
        return USAGE_ERROR(invocation, "inspect takes one file");
    struct warnings warnings = {.pool = invocation->pool, .listener = console_warn};
    cJSON *facts = cJSON_CreateObject();
    bool done = gather_facts(facts, invocation->operands.items[0], &invocation->options, &warnings,
                             invocation->pool, &invocation->error);
    if (done && own_flag(invocation, "json"))
        done = print_json(facts) || FAIL_MEMORY(&invocation->error);
    else if (done)
        print_facts(facts, 0, invocation->pool);
    cJSON_Delete(facts);
    return status_of(done);
}

const struct command INSPECT_COMMAND = {
    .name = "inspect",
    .run = inspect,
    .shared = "sample-rate dataset start-time time-zone clock-offset center-frequency files",
    .flags = "json",
    .help = "Usage: uwaproc inspect FILE|FOLDER [--json] [OPTION]...\n"
            "Shows what uwaproc sees in a recording, GPS log, trial, preset or results file.\n"
            "For a recording it takes --dataset, --sample-rate, --start-time, --time-zone,\n"
            "--clock-offset, --center-frequency and --files, as the main command does.\n"
            "For a GPS log, --start-time settles a date that is missing or in doubt.\n"
            "\n"
            "Example:\n"
            "  uwaproc inspect track.nmea --json\n",
};
