#include "recording/hdf5_facts.h"

#include "base/numbers.h"
#include "base/utc.h"

#include <ctype.h>
#include <string.h>

// Names are compared in lower case, without punctuation.
static const char RATE_NAMES[] =
    " fs fshz sr srate samplerate sampleratehz samplingrate samplingratehz samplefreq "
    "samplefreqhz samplingfreq samplefrequency samplefrequencyhz samplingfrequency "
    "samplingfrequencyhz samprate ";
static const char CENTER_NAMES[] =
    " fc fchz centerhz centrehz carrierhz carrier centerfreq centrefreq carrierfreq centerfreqhz "
    "centerfrequency centrefrequency carrierfrequency centerfrequencyhz centrefrequencyhz "
    "carrierfrequencyhz ";
static const char START_NAMES[] = " starttime starttimeutc startutc startdatetime starttimestamp "
                                  "timecoveragestart recordingstart wfstarttime ";

struct fact {
    const char *place; // in words; NULL if the file does not state it
    const char *text;  // NULL if it is not text
    double number;     // NaN if it is not a number
    const char *rival; // a place just as near that states something else
};

struct fact_search {
    const char *names;
    struct fact found;
    struct pool *pool;
};

static bool is_among(const char *name, const char *names) {
    char word[40] = " ";
    size_t length = 1;
    for (; *name && length + 2 < sizeof word; name++)
        if (isalnum((unsigned char)*name))
            word[length++] = (char)tolower((unsigned char)*name);
    word[length] = ' ';
    return strstr(names, word);
}

static bool is_named_utc(struct fact fact) {
    return strcasestr(fact.place, "utc");
}

// A start_time beside a start_time_utc is likely to be local.
static void add_fact(struct fact_search *search, struct fact fact) {
    if (fact.text)
        fact.number = text_number_or_nan(fact.text);
    if (!fact.text && isnan(fact.number))
        return;
    if (!search->found.place || (is_named_utc(fact) && !is_named_utc(search->found)))
        search->found = fact;
    else if (fabs(fact.number - search->found.number) > 1e-7 * fabs(fact.number))
        search->found.rival = fact.place;
}

static herr_t consider_attribute(hid_t owner, const char *name, const H5A_info_t *info,
                                 void *context) {
    (void)info;
    struct fact_search *search = context;
    if (is_among(name, search->names))
        add_fact(search, (struct fact){.place = pool_format(search->pool, "attribute %s", name),
                                       .text = h5_text_attribute(owner, name, search->pool),
                                       .number = h5_number_attribute(owner, name)});
    return 0;
}

// What a dataset's number is multiplied by; NaN for a time that does not count from 1970.
static double unit_of(hid_t group, const char *name, struct pool *pool) {
    const hid_t dataset = h5_open_dataset(group, name);
    const char *unit = dataset >= 0 ? h5_text_attribute(dataset, "units", pool) : NULL;
    h5_close(dataset);
    if (!unit)
        return 1;
    if (strstr(unit, " since ") && !strstr(unit, " since 1970"))
        return NAN;
    return strcasecmp(unit, "kHz") == 0 ? 1e3 : strcmp(unit, "MHz") == 0 ? 1e6 : 1;
}

static herr_t consider_member(hid_t group, const char *name, const H5L_info_t *link,
                              void *context) {
    (void)link;
    struct fact_search *search = context;
    if (is_among(name, search->names))
        add_fact(search, (struct fact){.place = pool_format(search->pool, "dataset %s", name),
                                       .text = h5_read_text(group, name, search->pool),
                                       .number = h5_read_number(group, name) *
                                                 unit_of(group, name, search->pool)});
    return 0;
}

static void search_object(hid_t object, struct fact_search *search) {
    H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_INC, NULL, consider_attribute, search);
    if (H5Iget_type(object) == H5I_GROUP)
        H5Literate(object, H5_INDEX_NAME, H5_ITER_INC, NULL, consider_member, search);
}

bool hdf5_states_rate(hid_t dataset) {
    struct pool pool = {0};
    struct fact_search search = {.names = RATE_NAMES, .pool = &pool};
    search_object(dataset, &search);
    const bool states = search.found.place;
    pool_release(&pool);
    return states;
}

static struct fact find_fact(hid_t file, const char *path, const char *names, struct pool *pool) {
    struct fact_search search = {.names = names, .found.number = NAN, .pool = pool};
    const hid_t dataset = h5_open_dataset(file, path);
    search_object(dataset, &search);
    h5_close(dataset);
    for (size_t end = strlen(path) + 1; end-- > 0 && !search.found.place;)
        if (end == 0 || path[end] == '/') {
            const hid_t group = h5_open_group(file, pool_format(pool, "/%.*s", (int)end, path));
            search_object(group, &search);
            h5_close(group);
        }
    return search.found;
}

static double frequency_of(struct fact fact, struct recording *recording) {
    if (fact.rival)
        warn(&recording->notes, "%s: its %s and its %s disagree, and both are ignored",
             recording->path, fact.place, fact.rival);
    return fact.rival || !isfinite(fact.number) ? NAN : fact.number;
}

// A number is taken for Unix time or MATLAB's datenum if it then falls between 1980 and 2100.
static struct stamp stamp_of(struct fact fact) {
    const struct stamp written = stamp_in_text(fact.text ? fact.text : "");
    if (!isnan(written.clock_s))
        return written;
    const bool is_datenum = fact.number < 1e6;
    const double clock_s =
        is_datenum ? utc_from_day_number(fact.number, MATLAB_DAYS_AT_1970) : fact.number;
    return clock_s > 3.2e8 && clock_s < 4.1e9
               ? (struct stamp){.clock_s = clock_s,
                                .zone_s = is_datenum ? NAN : 0,
                                .has_fraction = clock_s != floor(clock_s)}
               : NO_STAMP;
}

void hdf5_read_facts(struct recording *recording, hid_t file, const char *dataset_path,
                     struct pool *pool) {
    recording->sample_rate_hz =
        frequency_of(find_fact(file, dataset_path, RATE_NAMES, pool), recording);
    if (recording->is_complex)
        recording->center_hz =
            frequency_of(find_fact(file, dataset_path, CENTER_NAMES, pool), recording);
    const struct fact start = find_fact(file, dataset_path, START_NAMES, pool);
    if (!start.place)
        return;
    recording->stamp = stamp_of(start);
    if (isnan(recording->stamp.clock_s)) {
        warn(&recording->notes, "%s: its %s is not a date and time, and is ignored",
             recording->path, start.place);
        return;
    }
    recording->start_source = start.place;
    if (isnan(recording->stamp.zone_s) && is_named_utc(start))
        recording->stamp.zone_s = 0;
}
