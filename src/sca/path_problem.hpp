// What SCA knows of the problem, and how it is told to work.
#pragma once

#include "geometry/blockage.hpp"
#include "geometry/path.hpp"

struct Sight {
  const Blockage* blockage;
  Vec3 receiver;
  double margin;  // A knot sends only if the receiver is in sight from all within this of it
};

struct PathProblem {
  const Obstacles* obstacles;  // None in open air
  // The curvature of a gain's logarithm over its squared gradient. It sets the length of a step,
  // and not where the steps end. For a power law it is 1 / exponent.
  double log_curvature;
  double scale;  // A distance over which the rate varies
  double start_time, slot;
  Vec3 start_velocity;
  Speeds speeds;
  double accel;  // Infinite where the vehicle turns at once
  double lowest, highest;
  std::optional<Sight> sight;  // None where nothing hides the receiver

  int axes() const { return highest > lowest ? 3 : 2; }
  bool limits_accel() const { return accel < kInfinity; }
};

struct ScaOptions {
  double barrier;    // To begin with: large for a cold start, small for a warm one
  double tolerance;  // Of the rate
  int most_steps;
  int steps_per_linearisation;  // Of the separating hyperplanes
};
