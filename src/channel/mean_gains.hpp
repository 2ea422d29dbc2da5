// What a channel gives for one position of the vehicle. A gain is an SNR per watt, before fading.
#pragma once

#include "common/vectors.hpp"

struct MeanGain {
  double gain;
  Vec3 gradient;  // Of its logarithm, per metre
  int row;        // A listener has one row for each convex piece of its region
};

// What the antennas' patterns do to the logarithm of the receiver's gain. They vary in one
// direction and can be far steeper than the path loss, so the SCA step is told of them apart.
struct Beam {
  Vec3 gradient;              // Their part of it
  SymmetricMatrix curvature;  // Of a parabola that lies under it nearby, per m²
};

struct MeanGains {
  MeanGain receiver;
  std::vector<MeanGain> rows;
  Beam beam;
};
