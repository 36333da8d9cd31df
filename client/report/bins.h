#ifndef RETRODP_CLIENT_REPORT_BINS_H_
#define RETRODP_CLIENT_REPORT_BINS_H_

#include <cstddef>
#include <vector>

#include "client/report/axis.h"
#include "client/report/plot.h"

// Counting for pictures. Every figure that the report states is the server's.
namespace retrodp::report {

// Whole numbers get a bar each in a histogram of up to so many.
inline constexpr size_t kMostUnitBars = 50;

// Whether every finite value is a whole number.
bool AllWhole(const std::vector<double>& values);

// The range of the finite values, less any few that are so far out that the
// rest would be squeezed into a sliver.
Range BulkRange(std::vector<double> values);

// Bars over `range` on the scale of a density of all the finite values. If they
// were rounded, each bar covers the same number of possible values.
std::vector<Bar> Histogram(const std::vector<double>& values, Range range);

// Raises each of these adjacent bars by `weight` for each value in it.
void AddToBars(const std::vector<double>& values, double weight,
               std::vector<Bar>& bars);

// For each chain, its draws in `bins` equal bins of the pooled ranks, on a
// scale where 1 is an even share. Ties spread evenly over the ranks they span.
std::vector<std::vector<double>> RankHistograms(
    const std::vector<std::vector<double>>& chains, size_t bins);

}  // namespace retrodp::report

#endif  // RETRODP_CLIENT_REPORT_BINS_H_
