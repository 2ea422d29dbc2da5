// How the mean gains of several listeners make the one gain that the redundancy must cover.
// secure_planner/margins builds the tables, and docs/method.md derives them.
#pragma once

#include <memory>
#include <numeric>
#include <utility>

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

// Another pooling, but no less than a factor on the listeners' sum, or else on the loudest.
class AtLeast : public Pooling {
 public:
  AtLeast(std::shared_ptr<const Pooling> other, double factor, bool adds)
      : other_(std::move(other)), factor_(factor), adds_(adds) {}

  double gain(const Numbers& gains) const override {
    return std::max(other_->gain(gains), least(gains));
  }

  // The other's are a smooth stand-in for those of the loudest.
  void to_elasticities(Numbers& gains) const override {
    if (adds_ && least(gains) > other_->gain(gains)) return Pooling::to_elasticities(gains);
    other_->to_elasticities(gains);
  }

  double sharpness() const override { return other_->sharpness(); }

 private:
  double least(const Numbers& gains) const {
    return factor_ * (adds_ ? sum_of(gains) : highest_of(gains));
  }

  std::shared_ptr<const Pooling> other_;
  double factor_;
  bool adds_;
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

// Listeners who fade and collude. They count as one group or, if that needs less, as a loud group
// and a faint one, which share the chance of a leak.
class FadedSum : public Pooling {
 public:
  // A group's factor on its loudest gain, by its total over that gain.
  struct Table {
    Numbers totals, factors;
    double equal;  // The factor on the total with equal shares of the chance, which is safe too

    double at(double total) const {
      return std::min(interpolate(total, totals, factors), total * equal);
    }
  };

  // For all listeners; and, if there are three tables, for the loud and for the faint.
  explicit FadedSum(std::vector<Table> tables) : tables_(std::move(tables)) {}

  double gain(const Numbers& gains) const override { return best_split(gains).gain(); }

  void to_elasticities(Numbers& gains) const override {
    const Split split = best_split(gains);
    const double per_gain = 1 / split.gain();
    const double slopes[2] = {split.groups[0].slope(), split.groups[1].slope()};
    // A group's gain is homogeneous, so its loudest takes what the slope leaves of it.
    bool is_found[2] = {};
    for (double& each : gains) {
      const bool is_faint = each < split.threshold;
      const Group& group = split.groups[is_faint];
      const bool is_loudest = each == group.loudest && !std::exchange(is_found[is_faint], true);
      each *= slopes[is_faint] * per_gain;
      if (is_loudest) each += (group.gain() - slopes[is_faint] * group.sum) * per_gain;
    }
  }

 private:
  static constexpr double kFaintUnder[] = {0.3, 0.04};  // Of the loudest gain. Each is tried

  struct Group {
    const Table* table = nullptr;
    double loudest = 0, sum = 0;

    double gain() const { return sum == 0 ? 0 : loudest * table->at(sum / loudest); }
    // Of `gain`, by a gain that is not the loudest.
    double slope() const {
      return sum == 0 ? 0 : (table->at(sum / loudest) - table->at(sum / loudest - 0.01)) / 0.01;
    }
  };

  struct Split {
    double threshold;
    Group groups[2];  // The loud, and the faint

    double gain() const { return groups[0].gain() + groups[1].gain(); }
  };

  Split best_split(const Numbers& gains) const {
    const Group all{&tables_[0], highest_of(gains), sum_of(gains)};
    Split best{0, {all, {}}};
    if (tables_.size() < 3) return best;
    for (double ratio : kFaintUnder) {
      const double threshold = ratio * all.loudest;
      Group faint{&tables_[2]};
      for (double each : gains) {
        const double counted = each < threshold ? each : 0;
        faint.loudest = std::max(faint.loudest, counted), faint.sum += counted;
      }
      const Split tried{threshold, {{&tables_[1], all.loudest, all.sum - faint.sum}, faint}};
      if (tried.gain() < best.gain()) best = tried;
    }
    return best;
  }

  std::vector<Table> tables_;
};
