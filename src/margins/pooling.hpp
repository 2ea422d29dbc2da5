// How the mean gains of several listeners make the one gain that the redundancy must cover.
// secure_planner/link builds the tables, and docs/method.md derives them.
#pragma once

#include <numeric>

#include "common/vectors.hpp"

inline double sum_of(const Numbers& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}
inline double highest_of(const Numbers& values) {
  return *std::max_element(values.begin(), values.end());
}

// Listeners who collude and do not fade: their gains add.
class Pooling {
 public:
  virtual ~Pooling() = default;

  // Never under the true value.
  virtual double gain(const Numbers& gains) const { return sum_of(gains); }

  // Replaces each gain by d ln(pooled gain) / d ln(that gain), closely enough for SCA.
  virtual void to_elasticities(Numbers& gains) const {
    const double sum = sum_of(gains);
    for (double& each : gains) each /= sum;
  }

  // The p of the p-norm that it is most like.
  virtual double sharpness() const { return 1; }
};

// Listeners who fade and do not collude. Each has a weight by its ratio to the loudest, and the
// weights add up to a number of equal listeners, which has a factor on the loudest gain.
class SharedOutage : public Pooling {
 public:
  SharedOutage(Numbers ratios, Numbers weights, Numbers slopes, Numbers counts, Numbers factors)
      : ratios_(ratios), weights_(weights), slopes_(slopes), counts_(counts), factors_(factors) {}

  double gain(const Numbers& gains) const override {
    const double loudest = highest_of(gains), per_loudest = 1 / loudest;
    double count = 0;
    for (double each : gains) count += interpolate(each * per_loudest, ratios_, weights_);
    return loudest * interpolate(count, counts_, factors_);
  }

  void to_elasticities(Numbers& gains) const override {
    const double per_loudest = 1 / highest_of(gains);
    for (double& each : gains) {
      const double ratio = each * per_loudest;
      each = ratio < ratios_.front() ? 0 : interpolate(ratio, ratios_, slopes_);
    }
    Pooling::to_elasticities(gains);
  }

  double sharpness() const override { return slopes_.back(); }

 private:
  Numbers ratios_, weights_, slopes_, counts_, factors_;
};

// Listeners who fade and collude. The factor on the loudest gain goes by their total over it.
class FadedSum : public Pooling {
 public:
  // `equal` is the factor on the total with equal shares of the outage, which is safe too. `lone`
  // is the fade that the gains include, and `half_bin` a scorer's rounding, in pooled gains.
  FadedSum(Numbers totals, Numbers factors, double equal, double lone, double half_bin)
      : totals_(totals), factors_(factors), equal_(equal), lone_(lone), half_bin_(half_bin) {}

  // Rounding a listener's SNR to a grid adds at most half a bin, and no more than the SNR itself.
  double gain(const Numbers& gains) const override {
    const double loudest = highest_of(gains), pooled = loudest * factor(sum_of(gains) / loudest);
    double rounding = 0;
    for (double each : gains) rounding += std::min(each, pooled * half_bin_);
    return pooled + rounding / lone_;
  }

  void to_elasticities(Numbers& gains) const override {
    const auto loudest = std::max_element(gains.begin(), gains.end());
    const double total = sum_of(gains) / *loudest;
    const double scale = (1 - factor(total - 0.01) / factor(total)) / (0.01 * *loudest);
    for (double& each : gains) each *= scale;
    *loudest += 1 - sum_of(gains);
  }

 private:
  double factor(double total) const {
    return std::min(interpolate(total, totals_, factors_), total * equal_);
  }

  Numbers totals_, factors_;
  double equal_, lone_, half_bin_;
};
