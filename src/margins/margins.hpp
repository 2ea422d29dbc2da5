// From a channel's mean gains to the two gains that a code may rely on, a and b.
#pragma once

#include <memory>

#include "channel/mean_gains.hpp"
#include "margins/pooling.hpp"
#include "sca/linearisation.hpp"

struct Margins {
  double receiver_factor, listener_factor;
  Indices owners;                          // For each row, the number of its listener
  std::shared_ptr<const Pooling> pooling;  // None where only the loudest row counts

  // How many of the loudest rows a channel must give, for the gains and for their tangents.
  size_t rows_for_gains() const { return pooling ? owners.size() : 1; }
  size_t rows_for_tangents() const { return pooling ? owners.size() : GainTangents::kMostPlanes; }
};

// Applies the margins at one point after another.
class MarginSweep {
 public:
  explicit MarginSweep(const Margins& margins) : margins_(margins) {
    if (!margins.pooling) return;
    const Indices& owners = margins.owners;
    row_counts_.resize(*std::max_element(owners.begin(), owners.end()) + 1);
    for (int owner : owners) ++row_counts_[owner];
    gains_.resize(row_counts_.size()), loudest_.resize(row_counts_.size());
  }

  // `gains_at(n)` gives the MeanGains of point n.
  template <class Source>
  std::pair<Numbers, Numbers> gains(size_t count, Source gains_at) {
    Numbers a(count), b(count);
    for (size_t n = 0; n < count; ++n) {
      const MeanGains& mean = gains_at(n);
      a[n] = margins_.receiver_factor * mean.receiver.gain, b[n] = pooled_gain(mean);
    }
    return {a, b};
  }

  // Each plane takes the place of one of the paper's S-procedure inequalities (21).
  template <class Source>
  GainTangents tangents(size_t count, Source gains_at) {
    const auto has_rivals = [&](int owner) { return !margins_.pooling || row_counts_[owner] > 1; };
    const size_t rivals = std::count_if(margins_.owners.begin(), margins_.owners.end(), has_rivals);
    const size_t per_knot = std::clamp<size_t>(rivals, 1, GainTangents::kMostPlanes);
    GainTangents found{Numbers(count), Numbers(count), Points(count), per_knot};
    found.planes.resize(count * per_knot), found.bends.resize(count);
    found.beams.resize(count);
    for (size_t n = 0; n < count; ++n) {
      const MeanGains& mean = gains_at(n);
      found.a[n] = margins_.receiver_factor * mean.receiver.gain, found.b[n] = pooled_gain(mean);
      found.gradients[n] = mean.receiver.gradient, found.beams[n] = mean.beam;
      rivals_.clear();
      for (size_t j = 0; rivals > 0 && j < mean.rows.size(); ++j) {
        if (has_rivals(margins_.owners[mean.rows[j].row])) rivals_.push_back(&mean.rows[j]);
      }
      if (!(found.b[n] > 0)) continue;  // Nobody hears, so the planes stay flat
      if (rivals_.size() > per_knot) {
        const auto louder = [](auto* one, auto* other) { return one->gain > other->gain; };
        std::nth_element(rivals_.begin(), rivals_.begin() + per_knot, rivals_.end(), louder);
        rivals_.resize(per_knot);
      }
      // In a fixed order, so that a point's planes do not depend on the points before it.
      if (rivals > per_knot) {
        std::sort(rivals_.begin(), rivals_.end(), [](auto* a, auto* b) { return a->row < b->row; });
      }
      TangentPlane* planes = &found.planes[n * per_knot];
      margins_.pooling ? pooled_planes(planes, found.bends[n]) : separate_planes(planes);
    }
    return found;
  }

 private:
  static constexpr double kFaintest = 1e-30;  // A lower plane would only spoil the step's scaling

  static double log_ratio(double gain, double loudest) {
    return gain >= loudest ? 0 : std::log(std::max(gain / loudest, kFaintest));
  }

  // The comparisons pass a NaN on, so that the radio stays silent.
  double pooled_gain(const MeanGains& mean) {
    if (!margins_.pooling) {
      double highest = 0;
      for (const MeanGain& each : mean.rows) {
        if (!(each.gain <= highest)) highest = each.gain;
      }
      return margins_.listener_factor * highest;
    }
    std::fill(gains_.begin(), gains_.end(), -1.0);
    for (const MeanGain& each : mean.rows) {
      const int owner = margins_.owners[each.row];
      if (!(each.gain <= gains_[owner])) gains_[owner] = each.gain, loudest_[owner] = &each;
    }
    return margins_.listener_factor * margins_.pooling->gain(gains_);
  }

  void separate_planes(TangentPlane* planes) const {
    double highest = 0;
    for (const MeanGain* each : rivals_) highest = std::max(highest, each->gain);
    for (const MeanGain* each : rivals_) {
      *planes++ = {log_ratio(each->gain, highest), each->gradient, each->row};
    }
  }

  // Pooling is smooth: its gradient is a weighted mean of the listeners', and it bends by their
  // covariance. Only a listener with several rows makes kinks.
  void pooled_planes(TangentPlane* planes, SymmetricMatrix& bend) {
    Numbers& weights = gains_;
    margins_.pooling->to_elasticities(weights);
    const double sharpness = margins_.pooling->sharpness();
    Vec3 mean;
    for (size_t listener = 0; listener < weights.size(); ++listener) {
      if (weights[listener] == 0) continue;
      mean += weights[listener] * loudest_[listener]->gradient;
      bend.add_outer(sharpness * weights[listener], loudest_[listener]->gradient);
    }
    bend.add_outer(-sharpness, mean);
    *planes = {0, mean, 0};
    for (const MeanGain* each : rivals_) {
      const int listener = margins_.owners[each->row];
      const MeanGain& own = *loudest_[listener];
      *planes++ = {weights[listener] * log_ratio(each->gain, own.gain),
                   mean + weights[listener] * (each->gradient - own.gradient), each->row};
    }
  }

  const Margins& margins_;
  Indices row_counts_;  // Of each listener
  // Scratch space for one point.
  Numbers gains_;                         // Of each listener
  std::vector<const MeanGain*> loudest_;  // Each listener's loudest row
  std::vector<const MeanGain*> rivals_;   // The rows that get a plane
};
