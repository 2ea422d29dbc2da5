// The concave surrogate of each knot's Lagrangian, around the present path.
#pragma once

#include "sca/linearisation.hpp"
#include "sca/path_problem.hpp"

// For a move d of a knot, its Lagrangian changes by about
//
//   gradient · d  -  weight · max over its planes of (offset + gradient · d)  -  dᵀ curvature d / 2
class Surrogate {
 public:
  struct Knot {
    double lagrangian;   // Secrecy rate - energy price × power, in bit/s/Hz
    double sensitivity;  // How much rate hangs on the logarithm of a gain
    double weight;       // -∂L / ∂ln b
    Vec3 gradient;       // Of the smooth part, per metre
    SymmetricMatrix curvature;
  };

  Surrogate(const PathProblem& problem, const Indices& slots)
      : knots(slots.size()),
        log_curvature_(problem.log_curvature),
        least_squared_gradient_(1 / square(problem.speeds.across * problem.slot * slots.back())) {}

  // From the knots of `link` that begin at `first`. More `damping` makes the knots move less.
  void rebuild(const Linearisation& link, size_t first, double damping) {
    const GainTangents& gains = link.gains;
    planes_per_knot = gains.planes_per_knot;
    planes.resize(knots.size() * planes_per_knot, {0, {}, -1});
    for (size_t n = 0, at = first; n < knots.size(); ++n, ++at) {
      const Vec3 of_a = gains.gradients[at];
      const Vec3 of_b =
          replace_planes(&planes[n * planes_per_knot], &gains.planes[at * planes_per_knot]);
      const double part = link.power[at] > 0 ? 1 : kSilentWeight;
      const double rise = link.slopes(0, at), fall = link.slopes(1, at);
      const double stiffness = link.slopes(2, at);
      // Beside a modem's threshold a higher gain earns nothing, yet moves must stay short.
      const double sensitivity = stiffness > 0 ? std::max(rise, fall) : rise;
      const Beam& beam = gains.beams[at];
      const Vec3 of_range = of_a - beam.gradient;
      const double bend_a =
          sensitivity * std::max(dot(of_range, of_range), least_squared_gradient_);
      const double bend_b = fall * dot(of_b, of_b);
      const double curvature = log_curvature_ * (part * std::max(bend_a - kCancelled * bend_b,
                                                                 kLeastCurvature * bend_a) +
                                                 damping * bend_a);
      Knot& knot = knots[n] = {link.lagrangian[at], sensitivity, part * fall, part * rise * of_a};
      knot.curvature.add(knot.weight, gains.bends[at]);
      knot.curvature.add_outer(part * stiffness, of_a);
      knot.curvature.add_diagonal(curvature, curvature);
      knot.curvature.add(part * sensitivity, beam.curvature);
      knot.curvature.add_outer(log_curvature_ * (part * kLeastCurvature + damping) * sensitivity,
                               beam.gradient);
    }
  }

  size_t planes_per_knot = 0;
  std::vector<Knot> knots;
  std::vector<TangentPlane> planes;

 private:
  // A silent knot has no slope, so it gets this much of a sending one's.
  static constexpr double kSilentWeight = 1e-4;
  // How much of the curvature of b's term is set against that of a's.
  static constexpr double kCancelled = 0.8;
  static constexpr double kLeastCurvature = 0.03;  // Of a's term

  // A plane that goes on keeps its place, since the solver holds a multiplier for each place.
  // Returns the gradient of the plane that touches.
  Vec3 replace_planes(TangentPlane* held, const TangentPlane* given) const {
    bool is_filled[GainTangents::kMostPlanes] = {};
    const TangentPlane* newcomers[GainTangents::kMostPlanes];
    const TangentPlane* touching = given;
    const bool had_planes = held->id >= 0;
    size_t count = 0;
    for (const TangentPlane* each = given; each < given + planes_per_knot; ++each) {
      if (each->offset > touching->offset) touching = each;
      size_t j = 0;
      while (j < planes_per_knot && (is_filled[j] || held[j].id != each->id)) ++j;
      if (j == planes_per_knot) {
        newcomers[count++] = each;
      } else {
        held[j] = *each, is_filled[j] = true;
      }
    }
    for (size_t j = planes_per_knot; count > 0;) {
      if (!is_filled[--j]) held[j] = *newcomers[--count], held[j].is_new = had_planes;
    }
    return touching->gradient;
  }

  double log_curvature_, least_squared_gradient_;
};
