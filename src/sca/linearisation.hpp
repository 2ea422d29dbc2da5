// All that the step is told of the radio link: values and gradients at each knot.
//
// A knot's Lagrangian rises with one smooth gain a, and falls with a gain b that may have kinks.
// For a move d, ln b changes by the highest of a few planes, plus dᵀ bend d / 2.
#pragma once

#include "channel/mean_gains.hpp"

struct TangentPlane {
  double offset;        // 0 for the plane that touches, and else less
  Vec3 gradient;        // Per metre
  int id;               // Tells which plane of the last linearisation this one continues
  bool is_new = false;  // Whether it continues none
};

struct GainTangents {
  // With fewer than 6, a hover inside a ring of regions never settles.
  static constexpr size_t kMostPlanes = 8;

  Numbers a, b;
  Points gradients;  // Of ln a, per metre
  size_t planes_per_knot;
  std::vector<TangentPlane> planes;  // Of ln b, knot by knot
  std::vector<SymmetricMatrix> bends;
  std::vector<Beam> beams;
};

struct Linearisation {
  const GainTangents& gains;
  Numbers lagrangian;  // Negative where a forced power costs more than it gains
  Numbers power;
  Matrix slopes;  // Of the Lagrangian L, (3, knots): ∂L / ∂ln a, -∂L / ∂ln b, and -∂²L / ∂(ln a)²
};
