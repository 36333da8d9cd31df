#ifndef RETRODP_BENCH_SPEED_DENSITY_FLOOR_H_
#define RETRODP_BENCH_SPEED_DENSITY_FLOOR_H_

namespace retrodp {

// Nanoseconds for each row and component of a bare loop: one Highway Exp, a
// running sum and a comparison, with no random numbers or bookkeeping. It is
// the best of 3,000 passes over 4,096 rows and 8 components.
double DensityFloor();

}  // namespace retrodp

#endif  // RETRODP_BENCH_SPEED_DENSITY_FLOOR_H_
