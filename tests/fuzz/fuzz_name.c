// Times in file names, and in the attributes and comments that share their parser.
#include "fuzz.h"
#include "recording/stamp.h"

static const double FURTHEST_ZONE_S = 15 * 3600;

static void check_stamp(struct stamp stamp) {
    REQUIRE(!isinf(stamp.clock_s));
    REQUIRE(!(fabs(stamp.zone_s) > FURTHEST_ZONE_S));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    struct pool pool = {0};
    const char *text = text_of(data, size, &pool);
    const struct stamp stamp = stamp_in_name(text);
    REQUIRE(isnan(stamp.clock_s) || (stamp.from < stamp.to && stamp.to <= strlen(text)));
    check_stamp(stamp);
    check_stamp(stamp_in_text(text));
    check_stamp(stamp_in_comment(text));
    REQUIRE(!(fabs(zone_in_text(text)) > FURTHEST_ZONE_S));
    pool_release(&pool);
    return 0;
}
