#include "track/angle.h"

#include "base/numbers.h"
#include "base/text.h"
#include "track/rows.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

// Spaces, and the marks of degrees, minutes and seconds in UTF-8 and Latin-1.
static const char MARKS[] = " :'\"\xC2\xB0\xBA\xB4\xE2\x80\xB2\xB3\x99\x9D";

static void take_letter(const char **text, const char *letters, struct angle *angle) {
    const int letter = toupper((unsigned char)**text);
    if (angle->has_letter || (letter != letters[0] && letter != letters[1]))
        return;
    angle->has_letter = true;
    angle->is_negative |= letter == letters[1];
    *text += 1 + strspn(*text + 1, " ");
}

// Degrees, then perhaps minutes and seconds; only the last may have a fraction.
static double take_size_deg(const char **text) {
    double size_deg = NAN;
    for (int part = 0; part < 3 && (isdigit((unsigned char)**text) || **text == '.'); part++) {
        double value = NAN;
        const char *end = text_scan_number(*text, &value);
        if (!end || (part > 0 && value > 60))
            return NAN;
        size_deg = part == 0 ? value : size_deg + value / pow(60, part);
        *text = end + strspn(end, MARKS);
        if (value != floor(value))
            break;
    }
    return size_deg;
}

struct angle angle_parse(const char *text, const char *letters) {
    struct cell_text plain = {""};
    for (size_t i = 0; i < LONGEST_CELL && text[i]; i++)
        plain.text[i] = (char)(text[i] == ',' ? '.' : text[i]);
    const char *at = plain.text;
    struct angle angle = {NAN, false, false};
    take_letter(&at, letters, &angle);
    angle.is_negative |= *at == '-';
    at += *at == '-' || *at == '+';
    const double size_deg = take_size_deg(&at);
    take_letter(&at, letters, &angle);
    angle.size_deg = *at ? NAN : size_deg;
    return angle;
}

bool angle_set_hemisphere(struct angle *angle, const char *word, const char *letters) {
    static const char *const WORDS[] = {"north", "south", "east", "west"};
    bool is_hemisphere = strlen(word) == 1;
    for (size_t i = 0; i < COUNT_OF(WORDS); i++)
        is_hemisphere |= strcasecmp(word, WORDS[i]) == 0;
    const int letter = toupper((unsigned char)*word);
    if (!is_hemisphere || !strchr(letters, letter))
        return false;
    angle->has_letter = true;
    angle->is_negative |= letter == letters[1];
    return true;
}

struct angle angle_unpack(struct angle angle) {
    const double minutes = fmod(angle.size_deg, 100);
    // Receivers round 59.99996 minutes up to 60.0000.
    angle.size_deg = minutes <= 60 ? (angle.size_deg - minutes) / 100 + minutes / 60 : NAN;
    return angle;
}

double angle_degrees(struct angle angle) {
    return angle.is_negative ? -angle.size_deg : angle.size_deg;
}
