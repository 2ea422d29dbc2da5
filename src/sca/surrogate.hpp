// The convex surrogate of each knot's Lagrangian, around the present path.
#pragma once

#include <utility>

#include "sca/path_problem.hpp"
#include "sca/tangent_planes.hpp"

// The link's answer, for knots at given ranges from the receiver and from the listeners.
struct Linearisation {
  Numbers lagrangian;  // Negative where a forced power costs more than it gains
  Numbers power;
  Matrix slopes;  // -(d rate / d range) / range: of the codeword rate, and of the redundancy
};

// For a move d of a knot, its Lagrangian changes by about
//
//   weight · min over its planes of (offset + gradient · d)  -  slope · d  -  dᵀ curvature d / 2
class Surrogate {
 public:
  struct Knot {
    double lagrangian;   // Secrecy rate - energy price × power, in bit/s/Hz
    double sensitivity;  // -d(codeword rate) / d ln(range to the receiver)
    double weight;       // -d(redundancy) / d ln(equivalent range)
    Vec3 slope;          // Minus the gradient of the codeword rate, per metre
    SymmetricMatrix curvature;
  };

  Surrogate(const PathProblem& problem, const Indices& slots)
      : problem_(problem),
        slots_(slots),
        tangents_(*problem.listeners, problem.margin, slots.size()),
        planes_per_knot(tangents_.per_knot),
        knots(slots.size()),
        planes(slots.size() * planes_per_knot) {}

  // The first half of building it: writes the two ranges of each knot, from column `first` on.
  void measure(const Points& points, Matrix& ranges, size_t first) {
    for (size_t n = 0; n < knots.size(); ++n) {
      const double time = problem_.start_time + problem_.slot * slots_[n];
      Knot& knot = knots[n] = {};
      knot.slope = points[n] - problem_.receiver;
      ranges(0, first + n) = length(knot.slope);
      ranges(1, first + n) =
          tangents_.around(n, points[n], time, &planes[n * planes_per_knot], knot.curvature);
    }
  }

  // The second half, with the link's answer. More `damping` makes the knots move less.
  void weigh(const Matrix& ranges, const Linearisation& link, size_t first, double damping) {
    for (size_t n = 0; n < knots.size(); ++n) {
      const size_t at = first + n;
      const double part = link.power[at] > 0 ? 1 : kSilentWeight;
      const double receiver = part * link.slopes(0, at), eavesdropper = part * link.slopes(1, at);
      const double curvature =
          std::max(receiver - kCancelled * eavesdropper, kLeastCurvature * receiver) +
          damping * link.slopes(0, at);
      Knot& knot = knots[n];
      knot.lagrangian = link.lagrangian[at];
      knot.sensitivity = link.slopes(0, at) * square(ranges(0, at));
      knot.weight = eavesdropper * square(ranges(1, at));
      knot.slope = receiver * knot.slope;
      const SymmetricMatrix bend = std::exchange(knot.curvature, {});
      knot.curvature.add(knot.weight, bend);
      knot.curvature.add_diagonal(curvature, curvature);
    }
  }

 private:
  // A silent knot has no slope, so it gets this much of a sending one's.
  static constexpr double kSilentWeight = 1e-4;
  // How much of the eavesdropper's curvature is set against the receiver's.
  static constexpr double kCancelled = 0.8;
  static constexpr double kLeastCurvature = 0.03;  // Of the receiver's

  const PathProblem& problem_;
  const Indices slots_;
  TangentPlanes tangents_;

 public:
  const size_t planes_per_knot;
  std::vector<Knot> knots;
  std::vector<TangentPlane> planes;
};
