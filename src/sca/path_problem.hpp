// What SCA knows of the problem, and how it is told to work.
#pragma once

#include "geometry/obstacles.hpp"
#include "geometry/path.hpp"
#include "channel/listeners.hpp"

struct PathProblem {
  const Listeners* listeners;
  const Obstacles* obstacles;  // None in open air
  Vec3 receiver;
  double margin;  // How far from the path the vehicle is taken to be, for the worse
  double start_time, slot;
  Vec3 start_velocity;
  Speeds speeds;
  double accel;  // Infinite where the vehicle turns at once
  double lowest, highest;

  int axes() const { return highest > lowest ? 3 : 2; }
  bool limits_accel() const { return accel < kInfinity; }
};

struct ScaOptions {
  double barrier;    // To begin with: large for a cold start, small for a warm one
  double tolerance;  // Of the rate
  int most_steps;
  int steps_per_linearisation;  // Of the separating hyperplanes
};
