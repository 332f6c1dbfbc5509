#include "track/entries.h"

#include <math.h>

// A larger step in time starts a new session, as when the receiver has been switched off.
static const double SESSION_GAP_S = 3600;

// Fewer entries than this after a step are a glitch.
enum { LEAST_SESSION_ENTRIES = 10 };

// Some receivers change the date a moment before or after the time.
static const double AROUND_MIDNIGHT_S = 2;

// Receivers may cut their time to whole seconds, so a smaller difference says nothing.
static const double CLOCKS_AGREE_S = 1;

struct clocks {
    struct entry *first;
    struct entry *end;
    enum date_order order;
    bool logger_gives_date;
};

struct entry *entries_add(struct entries *entries, struct pool *pool) {
    struct entry *items = pool_grow(pool, entries->items, entries->count, sizeof *items);
    if (!items)
        return NULL;
    entries->items = items;
    items[entries->count] =
        (struct entry){NAN, NAN, {NAN, NAN}, fix_of(NAN, (struct position){NAN, NAN})};
    return &items[entries->count++];
}

static bool is_timed(const struct entry *entry) {
    return !isnan(entry->time_of_day_s);
}

static double stated_s(const struct entry *entry) {
    return entry->midnight_s + entry->time_of_day_s;
}

static double whole_days_s(double duration_s) {
    return DAY_S * round(duration_s / DAY_S);
}

// The logger's dates count only if the receiver's, where it gives any, bear them out.
static void weigh_logger(struct clocks *clocks, bool likely_month_first, const struct log *log) {
    struct order_evidence evidence = {0};
    size_t compared = 0;
    size_t disagreeing[DATE_ORDERS] = {0};
    for (const struct entry *entry = clocks->first; entry < clocks->end; entry++) {
        if (isnan(entry->logger_s[MONTH_FIRST]) && isnan(entry->logger_s[DAY_FIRST]))
            continue;
        order_evidence_add(&evidence, entry->logger_s);
        compared += !isnan(stated_s(entry));
        for (size_t order = 0; order < DATE_ORDERS; order++) {
            const double apart_s = remainder(entry->logger_s[order] - stated_s(entry), ROLL_OVER_S);
            disagreeing[order] += fabs(apart_s) >= DAY_S / 2.0;
            evidence.misfits[order] += fabs(apart_s) >= DAY_S;
        }
    }
    const bool decided = order_evidence_decide(&evidence, log->recording, &clocks->order);
    clocks->logger_gives_date = (decided || likely_month_first) && evidence.count > 0 &&
                                2 * disagreeing[clocks->order] <= compared;
}

static void undo_roll_over(const struct clocks *clocks, const struct log *log) {
    double moved_s = 0;
    for (struct entry *entry = clocks->first; entry < clocks->end; entry++) {
        const double behind_s = entry->logger_s[clocks->order] - stated_s(entry);
        const double shift_s = ROLL_OVER_S * round(behind_s / ROLL_OVER_S);
        if (shift_s > 0 && fabs(behind_s - shift_s) < DAY_S) {
            entry->midnight_s += shift_s;
            moved_s = shift_s;
        }
    }
    if (moved_s > 0)
        warn(log->warnings,
             "%s: the receiver's dates are %.0f weeks behind the logger's (the GPS week "
             "roll-over); the logger's were used",
             log->path, moved_s / (7 * DAY_S));
}

struct session {
    struct entry *first;
    struct entry *end;
    size_t timed_entries;
};

// Also counts its times on from `*latest_s`, each on the day nearest to the one before.
static struct session take_session(const struct clocks *clocks, struct entry *first,
                                   double *latest_s) {
    struct session session = {first, first, 0};
    double logger_s = NAN;
    for (; session.end < clocks->end; session.end++) {
        struct entry *entry = session.end;
        if (!is_timed(entry))
            continue;
        const double time_s = entry->time_of_day_s + whole_days_s(*latest_s - entry->time_of_day_s);
        if (session.timed_entries > 0 &&
            fmax(fabs(time_s - *latest_s), fabs(entry->logger_s[clocks->order] - logger_s)) >
                SESSION_GAP_S)
            break;
        session.timed_entries++;
        entry->fix.utc_s = *latest_s = time_s;
        logger_s = entry->logger_s[clocks->order];
    }
    return session;
}

static bool is_around_midnight(const struct entry *entry) {
    return fabs(remainder(entry->time_of_day_s, DAY_S)) < AROUND_MIDNIGHT_S;
}

// What takes the session's counted times to UTC at its start; NaN if it has no date.
static double first_shift_s(const struct clocks *clocks, struct session session) {
    double doubtful_s = NAN;
    double by_logger_s = NAN;
    for (const struct entry *entry = session.first; entry < session.end; entry++) {
        const double shift_s = whole_days_s(stated_s(entry) - entry->fix.utc_s);
        if (!isnan(shift_s) && !is_around_midnight(entry))
            return shift_s;
        doubtful_s = isnan(shift_s) ? doubtful_s : shift_s;
        if (isnan(by_logger_s) && clocks->logger_gives_date)
            by_logger_s = whole_days_s(entry->logger_s[clocks->order] - entry->fix.utc_s);
    }
    return isnan(doubtful_s) ? by_logger_s : doubtful_s;
}

static void shift_entries(struct entry *first, const struct entry *end, double by_s) {
    for (struct entry *entry = first; entry < end; entry++)
        entry->fix.utc_s += by_s;
}

// A new date also holds for the entries of the same instant that came before it. Returns the last
// shift.
static double date_session(struct session session, double shift_s) {
    struct entry *pending = session.first; // the first that has not been shifted
    double pending_s = NAN;
    for (struct entry *entry = session.first; entry < session.end; entry++) {
        if (is_timed(entry) && entry->fix.utc_s != pending_s) {
            shift_entries(pending, entry, shift_s);
            pending = entry;
            pending_s = entry->fix.utc_s;
        }
        if (!isnan(stated_s(entry)) && !is_around_midnight(entry))
            shift_s = whole_days_s(stated_s(entry) - entry->fix.utc_s);
    }
    shift_entries(pending, session.end, shift_s);
    return shift_s;
}

// False if no date was found.
static bool date_timed_entries(const struct clocks *clocks) {
    bool dated = false;
    double latest_s = DAY_S / 2.0;
    double shift_s = 0;
    for (struct session session = {clocks->first, clocks->first, 0}; session.end < clocks->end;) {
        const double before_s = latest_s;
        const size_t entries_before = session.timed_entries;
        session = take_session(clocks, session.end, &latest_s);
        // From one evening to the next morning, the nearest day is the wrong one.
        if (session.first->fix.utc_s < before_s && entries_before >= LEAST_SESSION_ENTRIES &&
            session.timed_entries >= LEAST_SESSION_ENTRIES)
            shift_s += DAY_S;
        const double own_shift_s = first_shift_s(clocks, session);
        if (!isnan(own_shift_s)) {
            if (!dated)
                shift_entries(clocks->first, session.first, own_shift_s - shift_s);
            dated = true;
            shift_s = own_shift_s;
        }
        shift_s = date_session(session, shift_s);
    }
    return dated;
}

static double logger_lead_s(const struct clocks *clocks, const struct entry *entry) {
    return entry->logger_s[clocks->order] - entry->fix.utc_s;
}

// By the logger's clock, set right by the receiver's; with no logger, by the time given just
// before.
static void time_other_entries(const struct clocks *clocks) {
    double lead_s = NAN;
    bool clocks_agree = true;
    for (const struct entry *entry = clocks->first; entry < clocks->end; entry++) {
        lead_s = isnan(lead_s) ? logger_lead_s(clocks, entry) : lead_s;
        clocks_agree &= !(fabs(logger_lead_s(clocks, entry)) >= CLOCKS_AGREE_S);
    }
    double just_before_s = NAN;
    for (struct entry *entry = clocks->first; entry < clocks->end; entry++) {
        if (is_timed(entry)) {
            lead_s = isnan(logger_lead_s(clocks, entry)) ? lead_s : logger_lead_s(clocks, entry);
            just_before_s = entry->fix.utc_s;
            continue;
        }
        const double logger_s = entry->logger_s[clocks->order];
        entry->fix.utc_s = isnan(logger_s + lead_s) && !isnan(just_before_s)
                               ? just_before_s
                               : logger_s - (clocks_agree ? 0 : lead_s);
        just_before_s = NAN;
    }
}

void entries_set_times(struct entries *entries, struct log *log) {
    if (entries->count == 0)
        return;
    struct clocks clocks = {.first = entries->items, .end = entries->items + entries->count};
    weigh_logger(&clocks, entries->likely_month_first, log);
    undo_roll_over(&clocks, log);
    log->undated = !date_timed_entries(&clocks) && !clocks.logger_gives_date;
    time_other_entries(&clocks);
}
