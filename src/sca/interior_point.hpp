// The convex subproblem of SCA, on which each iteration takes one primal-dual interior-point step.
// docs/step.md derives that step, in the names used here.
#pragma once

#include "sca/separating_hyperplanes.hpp"
#include "sca/sight_lines.hpp"
#include "sca/surrogate.hpp"

class InteriorPoint {
 public:
  // `options.barrier` is each row's slack times its multiplier, to begin with.
  InteriorPoint(const PathProblem& problem, const ScaOptions& options, Motion& motion,
                const Surrogate& surrogate, std::optional<SightLines>& sight_lines)
      : motion_(motion),
        surrogate_(surrogate),
        sight_lines_(sight_lines),
        period_(options.steps_per_linearisation),
        barrier_(options.barrier) {
    // Rates span many decades across scenarios, so each path has its own unit of rate.
    double peak = -kInfinity, least = 0, weight = 0;
    for (const Surrogate::Knot& knot : surrogate.knots) {
      peak = std::max(peak, knot.lagrangian);
      least = std::max(least, kLeastUnit * knot.sensitivity);
      weight = std::max(weight, knot.weight);
    }
    unit = std::max(peak, least);
    plane_scale_ = std::max(weight, least / 2) / unit;

    add_limits(problem);
    plane_rows_.resize(surrogate.planes.size());
    measure_round_rows();
    measure_plane_rows();
    const double least_slack = kFirstSlack * barrier_;
    for (auto* rows : {&round_rows_, &vertical_rows_, &plane_rows_}) {
      for (Row& row : *rows) row.start(barrier_, least_slack);
    }
    for (size_t n = 0; n < motion.count; ++n) {
      double sum = 0;
      for_planes(n, [&](Row& row) { sum += row.multiplier; });
      for_planes(n, [&](Row& row) { row.multiplier /= sum; });
    }
    // At an optimum, the speed limit's multiplier is the value of time spent at the best place.
    for (size_t n = 0; n + 1 < motion.count; ++n) {
      Row& row = round_rows_[n];
      row.multiplier = std::max(row.multiplier, (peak - surrogate.knots[n].lagrangian) / unit);
      row.slack = std::max(-row.excess, barrier_ / row.multiplier);
    }
    if (problem.obstacles) hyperplanes_.emplace(problem).linearise(motion, barrier_, least_slack);
    if (sight_lines_) sight_lines_->linearise(motion, barrier_, least_slack);
    gap = unit * barrier_ * row_count();
    is_feasible = is_within(violations());
  }

  // False if the solver broke down. `least_gap` is in bit/s/Hz.
  bool step(double least_gap) {
    // Knots may have come into sight since the last step.
    if (sight_lines_) sight_lines_->linearise(motion_, barrier_, kFirstSlack * barrier_);
    const double rows = row_count(), barrier = std::max(barrier_, least_gap / (unit * rows));
    const Points change = motion_.minimise(costs(barrier));
    if (change.empty()) return false;

    // Only the limits shorten a step. A tangent plane's slack and multiplier are clipped instead.
    StepRatios ratios, ignored;
    for_limits([&](Row& row) { row.recover(change, ratios); });
    for (Row& row : plane_rows_) row.recover(change, ignored);
    if (hyperplanes_)
      ratios.primal = std::max(ratios.primal, hyperplanes_->room_ratio(motion_, change));
    const double primal = kToTheBoundary / std::max(ratios.primal, kToTheBoundary);
    const double dual = kToTheBoundary / std::max(ratios.dual, kToTheBoundary);

    double products = 0;
    const auto advance = [&](Row& row, double floor) {
      row.advance(primal, dual, floor);
      products += motion_.shares[row.entry] * row.slack * row.multiplier;
    };
    for_limits([&](Row& row) { advance(row, 0); });
    for (Row& row : plane_rows_) advance(row, kPlaneFloor);
    for (size_t at = 0; at < change.size(); ++at) motion_.values[at] += primal * change[at];
    measure_round_rows();
    if (hyperplanes_ &&
        (hyperplanes_->use_room(motion_, change, primal) || ++steps_ % period_ == 0)) {
      hyperplanes_->linearise(motion_, barrier, kFirstSlack * barrier);
    }

    if (sight_lines_) sight_lines_->linearise(motion_, barrier, kFirstSlack * barrier);

    const auto [of_limits, of_airspace] = violations();
    const double shrink = std::max(square(1 - std::min(primal, dual)), kFastestShrink);
    barrier_ = std::max(products * shrink / rows,
                        kOutside * std::min(std::max(of_limits, of_airspace), 1.0));
    gap = products * unit;
    is_feasible = is_within({of_limits, of_airspace});
    return true;
  }

  double unit;  // Of rate
  double gap;   // The duality gap, in bit/s/Hz
  bool is_feasible;

 private:
  static constexpr double kToTheBoundary = 0.99;
  static constexpr double kPlaneFloor = 0.1;
  static constexpr double kFastestShrink = 0.15;  // Of the barrier, in one step
  // The least barrier while far outside the limits. With less, the steps jam.
  static constexpr double kOutside = 3e-3;
  static constexpr double kFirstSlack = 3;    // The least, in multiples of the barrier
  static constexpr double kLeastUnit = 2e-2;  // Of the highest sensitivity
  static constexpr double kRounding = 1e-7;

  template <class Action>
  void for_limits(Action act) {
    for (Row& row : round_rows_) act(row);
    for (Row& row : vertical_rows_) act(row);
    if (hyperplanes_) std::for_each(hyperplanes_->rows.begin(), hyperplanes_->rows.end(), act);
    if (sight_lines_) sight_lines_->for_rows(act);
  }

  template <class Action>
  void for_planes(size_t n, Action act) {
    const size_t count = surrogate_.planes_per_knot;
    for (size_t j = n * count; j < (n + 1) * count; ++j) act(plane_rows_[j]);
  }

  void add_limits(const PathProblem& problem) {
    // The row says: lowest <= the entry's z <= highest, in units of `below` and `above`.
    const auto limit_z = [&](size_t entry, double lowest, double highest, double below,
                             double above) {
      if (problem.axes() < 3) return;
      const double z = motion_.values[entry].z;
      vertical_rows_.push_back({entry, {0, 0, -1 / below}, (lowest - z) / below});
      vertical_rows_.push_back({entry, {0, 0, 1 / above}, (z - highest) / above});
    };
    const double climb = problem.speeds.climb / problem.speeds.across;
    const double descent = problem.speeds.descent / problem.speeds.across;
    for (size_t n = 0; n + 1 < motion_.count; ++n) {
      round_rows_.push_back({motion_.entry(Motion::kVelocity, n), {}, 0});
      limit_z(round_rows_.back().entry, -descent, climb, descent, climb);
    }
    for (size_t n = 0; problem.limits_accel() && n < motion_.count; ++n) {
      round_rows_.push_back({motion_.entry(Motion::kAcceleration, n), {}, 0});
      limit_z(round_rows_.back().entry, -1, 1, 1, 1);
    }
    const double span = problem.highest - problem.lowest;
    const double scale = std::min(span, std::max(problem.scale, 0.1 * span));
    for (size_t n = 1; n + 1 < motion_.count; ++n)
      limit_z(n, problem.lowest, problem.highest, scale, scale);
  }

  // Their excess is (|the entry across the ground|² - 1) / 2.
  void measure_round_rows() {
    for (Row& row : round_rows_) {
      row.normal = raised(motion_.values[row.entry].ground());
      row.excess = (dot(row.normal, row.normal) - 1) / 2;
    }
  }

  void measure_plane_rows() {
    for (size_t n = 0, j = 0; n < motion_.count; ++n) {
      for_planes(n, [&](Row& row) {
        const TangentPlane& plane = surrogate_.planes[j++];
        row.entry = n;
        row.normal = plane_scale_ * plane.gradient, row.excess = plane_scale_ * plane.offset;
        // The multiplier of the plane that it replaces says nothing of this one.
        if (plane.is_new) row.start(barrier_, kFirstSlack * barrier_);
      });
    }
  }

  // With the slacks and multipliers eliminated, what is left is a cost on each entry of the motion.
  std::vector<Quadratic> costs(double barrier) {
    std::vector<Quadratic> found(motion_.values.size());
    for_limits([&](Row& row) { row.eliminate(barrier), row.add_to(found[row.entry]); });
    for (const Row& row : round_rows_) found[row.entry].curvature.add_diagonal(row.multiplier, 0);
    measure_plane_rows();
    for (size_t n = 0; n < motion_.count; ++n) {
      const Surrogate::Knot& knot = surrogate_.knots[n];
      found[n].slope += (-1 / unit) * knot.gradient;
      found[n].curvature.add(1 / unit, knot.curvature);
      add_planes(n, barrier, knot.weight / (unit * plane_scale_), found[n]);
    }
    return found;
  }

  // The multipliers of a knot's planes sum to 1, which eliminates the maximum over them.
  void add_planes(size_t n, double barrier, double weight, Quadratic& cost) {
    double scalings = 0, intercepts = 0;
    Vec3 mean;
    for_planes(n, [&](Row& row) {
      row.eliminate(barrier);
      scalings += row.scaling, intercepts += row.intercept, mean += row.scaling * row.normal;
    });
    const double shortfall = (1 - intercepts) / scalings;
    mean = (1 / scalings) * mean;
    cost.slope += weight * mean;
    for_planes(n, [&](Row& row) {
      row.intercept += row.scaling * shortfall;
      row.normal = row.normal - mean;
      row.add_to(cost, weight);
    });
  }

  // How many rows a slot has, on average.
  double row_count() {
    double count = surrogate_.planes_per_knot;
    for_limits([&](Row& row) { count += motion_.shares[row.entry]; });
    return count;
  }

  // The most by which the limits on the motion are broken, and the airspace or the line of sight.
  std::pair<double, double> violations() const {
    double round = -0.5, vertical = -1;
    for (const Row& row : round_rows_) round = std::max(round, row.excess);
    for (const Row& row : vertical_rows_) vertical = std::max(vertical, row.excess);
    return {std::max(std::sqrt(1 + 2 * round) - 1, vertical),
            std::max(hyperplanes_ ? hyperplanes_->violation() : -1,
                     sight_lines_ ? sight_lines_->violation() : -1)};
  }

  static bool is_within(std::pair<double, double> violations) {
    return violations.first <= kRounding && violations.second <= 0;
  }

  Motion& motion_;
  const Surrogate& surrogate_;
  std::optional<SightLines>& sight_lines_;
  std::vector<Row> round_rows_;     // Speed and acceleration across the ground
  std::vector<Row> vertical_rows_;  // Climb, descent, vertical acceleration and height
  std::vector<Row> plane_rows_;     // The surrogate's tangent planes
  std::optional<Hyperplanes> hyperplanes_;
  int period_, steps_ = 0;
  double barrier_, plane_scale_;
};
