#include "sim/voyage.h"

#include "base/numbers.h"

static const double STEP_S = 0.1;

// A swell's spectrum is about this wide, as a share of its frequency.
static const double MOTION_WIDTH_SHARE = 0.15;

static double complex direction_of(double heading_rad) {
    return sin(heading_rad) + I * cos(heading_rad);
}

// Sets the velocity and heading at a time from 0 on.
static struct pose steer(const struct route *route, double time_s) {
    double lap_s = 0;
    double lap_turn_deg = 0;
    for (size_t i = 0; i < route->leg_count; i++) {
        lap_s += route->legs[i].duration_s;
        lap_turn_deg += route->legs[i].turn_deg;
    }
    const double laps = route->repeats && lap_s > 0 ? floor(time_s / lap_s) : 0;
    double heading_deg = route->heading_deg + laps * lap_turn_deg;
    double speed_mps =
        laps > 0 ? route->legs[route->leg_count - 1].final_speed_mps : route->speed_mps;
    time_s -= laps * lap_s;
    for (size_t i = 0; i < route->leg_count; i++) {
        const double share = clamp(time_s / route->legs[i].duration_s, 0, 1);
        time_s -= route->legs[i].duration_s;
        heading_deg += share * route->legs[i].turn_deg;
        speed_mps += share * (route->legs[i].final_speed_mps - speed_mps);
    }
    const double heading_rad = heading_deg * M_PI / 180;
    return (struct pose){.velocity_mps = speed_mps * direction_of(heading_rad),
                         .heading_rad = heading_rad};
}

struct voyage voyage_create(const struct scenario *scenario, double duration_s, struct pool *pool) {
    struct voyage voyage = {.scenario = scenario, .count = (size_t)(duration_s / STEP_S) + 2};
    voyage.poses = POOL_ARRAY(pool, struct pose, voyage.count);
    const gsl_rng random = random_stream(scenario->seed, FOR_MOTION, 0, pool);
    if (pool->failed)
        return voyage;
    const double motion_hz = 1 / scenario->source.motion_period_s;
    voyage.heave = wobble_create(&random, motion_hz, MOTION_WIDTH_SHARE * motion_hz);
    voyage.surge = wobble_create(&random, motion_hz, MOTION_WIDTH_SHARE * motion_hz);
    for (size_t i = 0; i < voyage.count; i++) {
        struct pose *pose = &voyage.poses[i];
        *pose = steer(&scenario->route, (double)i * STEP_S);
        pose->position_m = i == 0 ? scenario->route.east_m + I * scenario->route.north_m
                                  : pose[-1].position_m +
                                        STEP_S * (pose[-1].velocity_mps + pose->velocity_mps) / 2;
    }
    return voyage;
}

// The acceleration is constant over a step, so position and velocity agree exactly.
struct pose voyage_pose(const struct voyage *voyage, double time_s) {
    const size_t index = (size_t)clamp(floor(time_s / STEP_S), 0, (double)(voyage->count - 2));
    const struct pose *from = &voyage->poses[index];
    const double since_s = time_s - (double)index * STEP_S;
    const double within_s = clamp(since_s, 0, STEP_S);
    const double complex velocity_mps =
        from->velocity_mps + (from[1].velocity_mps - from->velocity_mps) * within_s / STEP_S;
    return (struct pose){from->position_m + within_s * (from->velocity_mps + velocity_mps) / 2 +
                             (since_s - within_s) * velocity_mps,
                         velocity_mps,
                         from->heading_rad +
                             (from[1].heading_rad - from->heading_rad) * within_s / STEP_S};
}

struct place voyage_transmitter(const struct voyage *voyage, size_t transmitter, double time_s) {
    const struct source *source = &voyage->scenario->source;
    const struct place mount = source->transmitters[transmitter];
    const struct pose pose = voyage_pose(voyage, time_s);
    const double forward_m = mount.y_m + source->surge_m * wobble_real_at(&voyage->surge, time_s);
    const double complex position_m =
        pose.position_m + (forward_m - I * mount.x_m) * direction_of(pose.heading_rad);
    return (struct place){
        creal(position_m), cimag(position_m),
        clamp(mount.depth_m + source->heave_m * wobble_real_at(&voyage->heave, time_s), 0,
              voyage->scenario->water.depth_m)};
}
