// The motion of a path, as linear functions of its knots, and the KKT system that they lead to.
#pragma once

#include "sca/banded_system.hpp"
#include "sca/path_problem.hpp"

// A convex cost on the change y of one entry of the motion: slope · y + yᵀ curvature y / 2.
struct Quadratic {
  Vec3 slope;
  SymmetricMatrix curvature;
};

// Each knot has an entry for its position, the velocity of the leg after it and, if that is
// limited, its acceleration. Those two are in units of their limits across the ground. Where a
// rounded corner could cut into an obstacle, a last entry is the middle of that corner.
//
// Each entry is a weighted sum of three neighbouring knots, so the matrix to solve is a band.
class Motion {
 public:
  enum Kind { kPosition, kVelocity, kAcceleration, kCorner };

  Motion(const PathProblem& problem, const Indices& knots, const Points& points)
      : count(knots.size()),
        kinds(!problem.limits_accel() ? 2
              : problem.obstacles     ? 4
                                      : 3),
        axes_(problem.axes()),
        stencils_(kinds * count) {
    shares = knot_shares(knots);
    shares.resize(kinds * count);
    const Numbers turns = turn_slots(knots);
    const double step = problem.speeds.across * problem.slot, slots = knots.back();
    for (size_t n = 0; n < count; ++n) {
      const double before = n ? 1 / (width_before(knots, n) * step) : 0;
      const double after = n + 1 < count ? 1 / (width_after(knots, n) * step) : 0;
      stencils_[entry(kPosition, n)] = {0, 1, 0};
      stencils_[entry(kVelocity, n)] = {0, -after, after};
      shares[entry(kVelocity, n)] = width_after(knots, n) / slots;
      if (kinds <= kAcceleration) continue;
      const double scale = problem.speeds.across / (problem.accel * problem.slot * turns[n]);
      stencils_[entry(kAcceleration, n)] = {scale * before, -scale * (before + after),
                                            scale * after};
      shares[entry(kAcceleration, n)] = turns[n] / slots;
      if (kinds <= kCorner) continue;
      const double cut = turns[n] > 1 ? turns[n] * step / 8 : 0;
      stencils_[entry(kCorner, n)] = {cut * before, 1 - cut * (before + after), cut * after};
      shares[entry(kCorner, n)] = shares[n];
    }
    values = of(points);
    if (kinds > kAcceleration) {
      values[entry(kAcceleration, 0)] +=
          (-1 / (problem.accel * problem.slot)) * problem.start_velocity;
    }
  }

  size_t entry(Kind kind, size_t n) const { return kind * count + n; }
  bool is_free(size_t n) const { return n > 0 && n + 1 < count; }
  bool is_rounded(size_t n) const {
    return kinds > kCorner && stencils_[entry(kCorner, n)][0] != 0;
  }
  Points positions() const { return {values.begin(), values.begin() + count}; }

  // The change of each entry that has the least mean cost, or none if the solver breaks down.
  Points minimise(const std::vector<Quadratic>& costs) const {
    std::vector<std::array<SymmetricMatrix, 3>> blocks(count);
    Points moves(count);
    for (size_t kind = 0; kind < kinds; ++kind) {
      for (size_t n = 0, at = kind * count; n < count; ++n, ++at) {
        std::array<double, 3> weights = stencils_[at];
        for (int i = 0; i < 3; ++i) weights[i] *= is_free(n + i - 1);
        for (int i = 0; i < 3; ++i) {
          if (weights[i] == 0) continue;
          const double weight = shares[at] * weights[i];
          moves[n + i - 1] += -weight * costs[at].slope;
          for (int j = 0; j <= i; ++j) {
            if (weights[j] != 0)
              blocks[n + i - 1][i - j].add(weight * weights[j], costs[at].curvature);
          }
        }
      }
    }
    blocks.front()[0].add_diagonal(1, 1);  // The two ends stay where they are
    blocks.back()[0].add_diagonal(1, 1);
    const bool is_wide = kinds > kAcceleration;
    const auto solve = axes_ == 2
                           ? (is_wide ? BandedSystem<2, 2>::solve : BandedSystem<2, 1>::solve)
                           : (is_wide ? BandedSystem<3, 2>::solve : BandedSystem<3, 1>::solve);
    return solve(blocks, moves) ? of(moves) : Points{};
  }

  const size_t count, kinds;
  Points values;
  Numbers shares;  // The part of the mission's time that each entry stands for

 private:
  Points of(const Points& points) const {
    Points found(stencils_.size());
    for (size_t kind = 0; kind < kinds; ++kind) {
      for (size_t n = 0, at = kind * count; n < count; ++n, ++at) {
        // From differences, which keep their precision far from the origin.
        const auto [before, own, after] = stencils_[at];
        const Vec3 here = points[n];
        if (kind == kPosition || kind == kCorner) found[at] = here;
        if (before != 0) found[at] += before * (points[n - 1] - here);
        if (after != 0) found[at] += after * (points[n + 1] - here);
      }
    }
    return found;
  }

  int axes_;
  std::vector<std::array<double, 3>> stencils_;  // Weights on the knot before, itself and the next
};
