#include "description/syntax.h"

#include "base/numbers.h"
#include "base/text.h"

#include <cJSON.h>
#include <string.h>

// cJSON takes about 100 bytes for each value, and a level of the stack for each bracket.
enum { MAX_DEPTH = 64, MAX_VALUES = 1000000 };

static const char SPACES[] = " \t\r\n";

// Puts the place before the error.
static bool fail_at(const char *text, const char *place, struct error *error) {
    size_t line = 1;
    size_t column = 1;
    for (const char *at = text; at < place; at++) {
        line += *at == '\n';
        column = *at == '\n' ? 1 : column + ((*at & 0xC0) != 0x80);
    }
    return FAIL_IN(error, "line %zu, column %zu", line, column);
}

static bool check_encoding(const char *text, struct error *error) {
    for (const char *at = text; *at;) {
        const size_t length = text_character_length(at);
        if (length == 0) {
            error_set(error, "the byte 0x%02X is not UTF-8; save the file as UTF-8",
                      (unsigned char)*at);
            return fail_at(text, at, error);
        }
        at += length;
    }
    return true;
}

// Moves from the opening quote to the closing one, or to the text's last character.
static bool skip_string(const char **at, struct error *error) {
    while ((*at)[1] && *++*at != '"') {
        // cJSON would end the string there without a word.
        if (strncmp(*at, "\\u0000", 6) == 0)
            return FAIL(error, "a text may not hold \\u0000; remove it");
        *at += **at == '\\' && (*at)[1];
    }
    return true;
}

static bool check_structure(const char *text, struct error *error) {
    long depth = 0;
    size_t values = 0;
    for (const char *at = text; *at; at++) {
        const bool opens = *at == '[' || *at == '{';
        depth += opens - (*at == ']' || *at == '}');
        values += opens || *at == ',';
        const bool is_sound =
            (*at != '"' || skip_string(&at, error)) &&
            (depth <= MAX_DEPTH ||
             FAIL(error, "brackets nest over the limit of %d deep; is it the right file?",
                  MAX_DEPTH)) &&
            (values <= MAX_VALUES ||
             FAIL(error, "over the limit of %d values; give long lists as {\"file\": name}",
                  MAX_VALUES));
        if (!is_sound)
            return fail_at(text, at, error);
    }
    return true;
}

static const char *advice_at(const char *text, const char *place) {
    static const struct {
        const char *start;
        const char *advice;
    } SLIPS[] = {
        {"/", "JSON has no comments; use a key that starts with _"},
        {"#", "JSON has no comments; use a key that starts with _"},
        {"`", "remove the ``` lines around it"},
        {"'", "use straight double quotes"},
        {"\xE2\x80\x9C", "use straight double quotes"},
        {"\xC2\xA0", "this is a no-break space; type a plain one"},
        {"NaN", "give a finite number, or leave the key out"},
        {"Inf", "give a finite number, or leave the key out"},
        {"-Inf", "give a finite number, or leave the key out"},
        {"True", "write true, false and null in lower case"},
        {"False", "write true, false and null in lower case"},
        {"None", "write true, false and null in lower case"},
    };
    // Where it expects a key, cJSON stops one character late.
    for (const char *at = place > text ? place - 1 : place; at <= place; at++) {
        for (size_t i = 0; i < COUNT_OF(SLIPS); i++)
            if (strncmp(at, SLIPS[i].start, strlen(SLIPS[i].start)) == 0)
                return SLIPS[i].advice;
        const char *before = at;
        while (before > text && strchr(SPACES, before[-1]))
            before--;
        if ((*at == '}' || *at == ']') && before > text && before[-1] == ',')
            return "remove the comma before the closing bracket";
    }
    if (*place == '\\')
        return "write / or \\\\ for each \\ in a path";
    return *place ? "look for a missing or extra comma, quote or bracket just before"
                  : "it ends too soon; a bracket is missing, or the file was cut short";
}

struct cJSON *syntax_parse(const char *text, struct error *error) {
    const size_t length = strlen(text);
    if (!(length <= MAX_DESCRIPTION_BYTES ||
          FAIL(error, "%zu bytes is over the limit of %d; is it the right text?", length,
               MAX_DESCRIPTION_BYTES)) ||
        !(text[strspn(text, SPACES)] ||
          FAIL(error, "is empty; start from one that \"uwaproc preset\" prints")) ||
        !check_encoding(text, error) || !check_structure(text, error))
        return NULL;
    const char *end = text;
    cJSON *json = cJSON_ParseWithOpts(text, &end, true);
    if (!json) {
        error_set(error, "not valid JSON; %s", advice_at(text, end));
        fail_at(text, end, error);
    }
    return json;
}
