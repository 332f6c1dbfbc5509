#include "sim/timetable.h"

#include "base/utc.h"

#include <math.h>

static const double LONGEST_S = 7 * DAY_S;

static struct sending sending_at(const struct timetable *timetable, size_t number, double start_s) {
    const struct scenario *scenario = timetable->scenario;
    const size_t type =
        scenario->schedule.types[number / timetable->each % scenario->schedule.type_count];
    return (struct sending){number, &scenario->trial.plan.types[type],
                            &scenario->trial.payloads[type], start_s};
}

struct sending timetable_first(const struct timetable *timetable) {
    return sending_at(timetable, 0, timetable->scenario->schedule.first_s);
}

struct sending timetable_next(const struct timetable *timetable, const struct sending *last) {
    const struct schedule *schedule = &timetable->scenario->schedule;
    const bool ends_round = (last->number + 1) % (timetable->each * schedule->type_count) == 0;
    const double step_s = isnan(last->type->period_s) ? last->type->duration_s + schedule->gap_s
                                                      : last->type->period_s;
    return sending_at(timetable, last->number + 1,
                      last->start_s + step_s + (ends_round ? schedule->round_gap_s : 0));
}

bool timetable_create(struct timetable *timetable, const struct scenario *scenario, size_t packets,
                      struct error *error) {
    const struct schedule *schedule = &scenario->schedule;
    *timetable = (struct timetable){
        .scenario = scenario,
        .packets = packets ? packets : schedule->rounds * schedule->type_count * schedule->each,
        .each = packets ? 1 : schedule->each,
    };
    struct sending last = timetable_first(timetable);
    while (last.number + 1 < timetable->packets && last.start_s < LONGEST_S)
        last = timetable_next(timetable, &last);
    timetable->end_s = last.start_s + last.type->duration_s;
    return timetable->end_s <= LONGEST_S ||
           FAIL(error, "%s: would last over a week; send fewer --packets", scenario->origin);
}
